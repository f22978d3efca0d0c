"""A head from a plain T1. Importing this needs SimpleITK."""

from ._segmentation import segment_t1

__all__ = ["segment_t1"]
