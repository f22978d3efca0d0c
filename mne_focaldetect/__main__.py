"""Lets ``python -m mne_focaldetect`` stand for ``mne-focaldetect``."""

import sys

from .commands import main

if __name__ == "__main__":
    sys.exit(main())
