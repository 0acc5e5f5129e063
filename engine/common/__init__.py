"""What readers, writers and reports share."""
