"""The only code that imports PyTorch. Call ``require_pytorch`` before importing any of it."""
