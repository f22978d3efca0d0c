"""Compiling, SIMD lanes, small vector helpers and the perceptron."""

from ._compiling import (
    COMPILING,
    counting_kernels,
    exact_kernel,
    in_place_kernel,
    inlined,
    inner_kernel,
    is_compiled,
    kernel,
    summing_kernel,
)
from ._kernels import dot, running_max
from ._lanes import aligned, evens, load, store, total, zeros
from ._perceptron import Network
from ._vectors import mean_map, median, unit

__all__ = [
    "COMPILING",
    "Network",
    "aligned",
    "counting_kernels",
    "dot",
    "evens",
    "exact_kernel",
    "in_place_kernel",
    "inlined",
    "inner_kernel",
    "is_compiled",
    "kernel",
    "load",
    "mean_map",
    "median",
    "running_max",
    "store",
    "summing_kernel",
    "total",
    "unit",
    "zeros",
]
