"""Each format's quirks, and tables of electrodes and events."""
