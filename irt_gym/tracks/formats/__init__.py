"""A small reader for each format. Each returns a `Recording`, and judges none of its points."""
