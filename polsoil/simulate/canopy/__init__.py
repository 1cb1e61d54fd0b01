"""The discrete scatterer model: single particles, their averages over orientation, and layers."""
