"""Step 1: short spectra, their features, a score for each second, and its runs."""
