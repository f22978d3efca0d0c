"""Detect and localise focal epileptiform discharges and seizures in scalp EEG."""

import lazy_loader

__version__ = "0.3.0"

# The public names are in __init__.pyi. Loading them on first use keeps --help quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
