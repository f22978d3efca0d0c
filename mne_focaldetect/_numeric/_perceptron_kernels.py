"""The two steps of training that NumPy would take in many passes."""

import numpy as np

from .._utils import Array
from ._compiling import kernel

BETA_1 = 0.9  # the share of the gradient's running mean that a step of Adam keeps
BETA_2 = 0.99  # the same for its running square


@kernel
def through_activation(error: Array, layer: Array, relu: bool) -> None:
    """Multiply the error by the activation's slope, in place."""
    errors, values = error.reshape(-1), layer.reshape(-1)
    one = np.float32(1)
    for i in range(len(errors)):
        errors[i] *= np.float32(values[i] > 0) if relu else one - values[i] * values[i]


@kernel
def adam_step(
    value: Array, gradient: Array, moment: Array, rate: float, keep: float
) -> None:
    """Update Adam's two moments and the value in place; ``keep`` is 1 less the decay."""
    mean, square = moment[0], moment[1]
    step, kept = np.float32(rate), np.float32(keep)
    for i in range(len(value)):
        # The tiny terms keep an idle unit's moments from becoming slow subnormals.
        g = gradient[i] + np.float32(1e-18)
        mean[i] += np.float32(1 - BETA_1) * (g - mean[i])
        square[i] += np.float32(1 - BETA_2) * (g * g + np.float32(1e-16) - square[i])
        value[i] = kept * value[i] - step * mean[i] / np.sqrt(square[i])
