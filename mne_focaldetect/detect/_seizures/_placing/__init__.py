"""Step 2: a seizure's cleanest early rhythm, its source, and its spread."""
