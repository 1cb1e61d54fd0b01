__version__ = "0.1.0"
MAP_FORMAT_VERSION = 1  # of the maps and scenes that polsoil writes
