"""Sensors' products in their providers' layouts, from stored numbers as (rows, cols, bands)."""
