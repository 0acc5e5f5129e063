"""One file a product. Each has a `read` that describes it as a `Product`."""
