"""Aids to drawing labels: telling pictures of a cube, and regions grown from a click."""
