"""The labelling panel. Its logic is here, and needs no widget; widgets/ shows it."""
