"""What each kind of file says about itself, and how it goes wrong."""
