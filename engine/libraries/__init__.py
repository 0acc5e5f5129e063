"""Spectral libraries, brought to a cube's bands."""
