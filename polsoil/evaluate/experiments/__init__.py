"""One experiment to a file. Each has a config in `configs/experiment` that names its function."""
