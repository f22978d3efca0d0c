"""Step 3: seizures as figures, as types and as SzCORE's table."""
