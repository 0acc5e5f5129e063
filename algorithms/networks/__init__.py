"""Deep networks: trained with PyTorch, applied without it."""
