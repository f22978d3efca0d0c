"""Seizures: rhythms, their runs, and the source at onset."""
