"""The neural localiser."""
