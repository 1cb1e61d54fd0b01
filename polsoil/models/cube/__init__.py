"""Inversion by the nearest point of a table of simulated backscatter."""
