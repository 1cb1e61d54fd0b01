"""Training runs and their tracking. They are driven by config: see `polsoil train --help`."""
