"""The published inversions: one to a file."""
