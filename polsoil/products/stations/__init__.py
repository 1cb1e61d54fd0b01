"""One module for each network or logger of probes and weather."""
