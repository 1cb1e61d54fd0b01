"""The containers that products come in, and the scenes that their bands make."""
