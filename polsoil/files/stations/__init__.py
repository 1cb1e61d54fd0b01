"""Probes and weather stations."""
