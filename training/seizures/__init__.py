"""Rebuilds the seizure detector's network."""
