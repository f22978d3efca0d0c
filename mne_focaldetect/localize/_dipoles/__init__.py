"""Iterative dipole fits, MUSIC, and their accuracy."""
