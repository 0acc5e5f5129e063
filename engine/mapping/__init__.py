"""Computing a layer over a whole scene: in tiles, here or on a cluster."""
