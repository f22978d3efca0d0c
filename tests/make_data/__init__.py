"""Builds the folder of test data from public sources. This is `make data`."""
