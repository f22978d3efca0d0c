"""What a classifier can know of a candidate, by name.

No feature changes with the data's scale or sign, or when left and right are swapped.
"""

from ._catalogue import FEATURE_NAMES, compute_features

__all__ = ["FEATURE_NAMES", "compute_features"]
