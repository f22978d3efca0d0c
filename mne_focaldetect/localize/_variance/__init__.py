"""The variance criterion."""
