"""Deep networks: trained with PyTorch, in ``learning/``, and applied without it."""
