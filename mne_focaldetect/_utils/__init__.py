"""Files, threads, progress, text and the plumbing of estimators."""
