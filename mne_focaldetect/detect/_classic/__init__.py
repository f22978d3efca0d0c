"""The sliding SVD, and the published rule on it."""
