"""What a fitted method does not know: unlabelled cover, and other dates."""
