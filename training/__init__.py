"""Rebuilds the weights of the discharge classifier from public recordings."""
