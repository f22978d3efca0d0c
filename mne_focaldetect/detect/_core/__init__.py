"""What the detectors share. Nothing here knows a method."""
