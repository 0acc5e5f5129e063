"""Spectral libraries: read them, find their classes, and bring them to a cube's bands and scale."""
