"""What the localisers share: inputs, one dipole for each map, and its confidence."""
