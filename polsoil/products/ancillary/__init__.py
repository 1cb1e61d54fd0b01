"""One module for each gridded product that is not radar."""
