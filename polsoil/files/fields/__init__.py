"""The outlines and names of fields."""
