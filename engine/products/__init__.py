"""What sensors deliver, turned into cubes."""
