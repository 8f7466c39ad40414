"""The standard suite: fixed missions, the oracle's stored scores on them, and an agent's score."""
