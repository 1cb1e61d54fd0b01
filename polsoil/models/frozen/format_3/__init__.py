"""Format 3: the pooling network, run by NumPy and Numba."""
