"""Writing maps, scenes and tables."""
