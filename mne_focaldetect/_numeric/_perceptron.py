"""A multilayer perceptron in NumPy, trained with Adam on a stream of batches.

scikit-learn's takes neither a loss of our own nor examples made on the fly, and can
be saved only by pickling.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from .._utils import Array
from ._perceptron_kernels import BETA_1, BETA_2, adam_step, through_activation

_WARM_UP = 0.03  # the share of the steps over which the rate rises


@dataclass
class Network:
    """Layers of (n_inputs, n_outputs) weights and biases, in single precision."""

    weights: list[Array]
    biases: list[Array]
    activation: str = "relu"

    @classmethod
    def random(
        cls, sizes: Sequence[int], rng: np.random.Generator, activation: str = "relu"
    ) -> "Network":
        """Return an untrained network with layers of ``sizes``, the input first."""
        weights = [
            rng.standard_normal((n, m), np.float32) / np.float32(np.sqrt(n))
            for n, m in pairwise(sizes)
        ]
        return cls(weights, [np.zeros(m, np.float32) for m in sizes[1:]], activation)

    def _layers(self, inputs: Array) -> list[Array]:
        layers = [np.asarray(inputs, np.float32)]
        for weight, bias in zip(self.weights, self.biases, strict=True):
            layer = layers[-1] @ weight
            layer += bias
            if len(layers) < len(self.weights):
                if self.activation == "relu":
                    np.maximum(layer, np.float32(0), out=layer)
                else:
                    np.tanh(layer, out=layer)
            layers.append(layer)
        return layers

    def __call__(self, inputs: Array) -> Array:
        """Return the outputs (n, n_outputs) for (n, n_inputs)."""
        return self._layers(inputs)[-1]

    def gradients(self, inputs: Array, loss: Callable[[Array], Array]) -> list[Array]:
        """Return the gradients of the weights, then of the biases.

        ``loss`` takes the outputs, and returns the loss's gradient with respect to them.
        """
        layers = self._layers(inputs)
        error = loss(layers[-1]).astype(np.float32, copy=False)
        weights, biases = [], []
        ones = np.ones(len(error), np.float32)
        for i in reversed(range(len(self.weights))):
            weights.append(layers[i].T @ error)
            biases.append(ones @ error)
            if i:
                error = error @ self.weights[i].T
                through_activation(error, layers[i], self.activation == "relu")
        return weights[::-1] + biases[::-1]

    def train(
        self,
        batches: Iterable[tuple[Array, Callable[[Array], Array]]],
        n_steps: int,
        rate: float,
        decay: float = 0.0,
    ) -> None:
        """Take a step for each (inputs, loss), at a rate that rises and then falls to 0."""
        values = [value.reshape(-1) for value in self.weights + self.biases]
        moments = [np.zeros((2, len(value)), np.float32) for value in values]
        for step, (inputs, loss) in enumerate(batches):
            done = (step + 0.5) / n_steps
            now = rate * min(done / _WARM_UP, 1 - done)
            unbias = np.sqrt(1 - BETA_2 ** (step + 1)) / (1 - BETA_1 ** (step + 1))
            for value, gradient, moment in zip(
                values, self.gradients(inputs, loss), moments, strict=True
            ):
                adam_step(
                    value, gradient.reshape(-1), moment, now * unbias, 1 - now * decay
                )

    def state(self) -> dict[str, Any]:
        """Return the arguments that rebuild this network."""
        return dict(vars(self))
