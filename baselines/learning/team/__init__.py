"""The team network: one set of weights for every tracker, flown by NumPy."""
