"""What the user sees of the panel, and the mouse and keys."""
