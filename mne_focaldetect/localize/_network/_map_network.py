"""A perceptron from maps to positions, and its training on simulated dipoles."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..._numeric import Network, unit
from ..._utils import Array, one_blas_thread, progress
from ...head import Displacer, LeadField

_BATCH = 256  # examples in a step of the training
_CHUNK = 16384  # examples that are simulated at a time
_MAX_INPUTS = 48  # further patterns are below any noise
_POOL = 2**24  # gain values that are kept; each position then gets many moments
_LEARNING_RATE = 0.005  # from random weights
_TUNING_RATE = 0.002  # from trained weights
_N_CHECKS = 30  # points on a learning curve


def random_maps(lead_field: LeadField, n: int, seed: Any) -> tuple[Array, Array]:
    """Return the exact maps (n, n_electrodes) of random dipoles, and their positions."""
    rng = np.random.default_rng(seed)
    pos = lead_field.sample(n, rng)
    return np.einsum(
        "nek,nk->ne", lead_field.gain(pos), rng.normal(size=pos.shape)
    ), pos


class Examples:
    """Maps of random dipoles; half are exact, and half have errors up to the limits."""

    def __init__(
        self,
        lead_field: LeadField,
        electrodes: Array,
        basis: Array,
        rng: np.random.Generator,
    ) -> None:
        self._rng, self._basis = rng, basis.astype(np.float32)
        self.pos = lead_field.sample(
            max(_POOL // (3 * len(electrodes)), 4 * _CHUNK), rng
        )
        parts = np.array_split(self.pos, 32)
        self._gain = np.concatenate(
            [lead_field.gain(part).mT for part in parts], dtype="f4"
        )
        self._displacer = Displacer(lead_field, electrodes)

    def draw(self, noise: float = 0, displacement: float = 0) -> tuple[Array, Array]:
        """Return a chunk of unit maps (n, n_electrodes), and their positions."""
        rng = self._rng
        first = rng.integers(len(self.pos) - _CHUNK)
        pos, gain = (x[first : first + _CHUNK] for x in (self.pos, self._gain))
        moment = rng.standard_normal((_CHUNK, 3), np.float32)
        maps = np.einsum("nke,nk->ne", gain, moment)
        rough, share = slice(0, None, 2), rng.random((2, _CHUNK // 2, 1), np.float32)
        if displacement:
            shifts = self._displacer.draw(displacement * share[0], rng)
            maps[rough] += self._displacer.change(pos[rough], moment[rough], shifts)
        maps = unit(maps @ self._basis.T @ self._basis)
        if noise:
            white = rng.standard_normal(maps[rough].shape, np.float32)
            maps[rough] += white * share[1] * np.float32(noise / maps.shape[1] ** 0.5)
        return maps, pos


@dataclass
class MapNetwork:
    """A network with the scaling of its inputs and outputs."""

    network: Network
    encoder: Array  # (n_electrodes, n_inputs), which also references
    prior: Array  # (n_electrodes, n_electrodes), the covariance of unit maps
    center: Array  # m
    radius: float  # m

    @classmethod
    def untrained(
        cls,
        examples: Examples,
        hidden: Sequence[int],
        activation: str,
        rng: np.random.Generator,
    ) -> "MapNetwork":
        """Return random weights, with scalings that suit the examples."""
        maps, pos = examples.draw()
        prior = maps.T.astype(float) @ maps / len(maps)
        variances, axes = np.linalg.eigh(prior)
        used = np.flatnonzero(variances > 1e-9)[::-1][:_MAX_INPUTS]
        # A little whitening speeds the training; more would magnify noise.
        encoder = axes[:, used] * (variances[used] + 1e-4) ** -0.15
        network = Network.random([len(used), *hidden, 3], rng, activation)
        center = pos.mean(0)
        radius = float(np.linalg.norm(pos - center, axis=1).max())
        return cls(network, encoder.astype(np.float32), prior, center, radius)

    def _encode(self, maps: Array) -> Array:
        inputs = unit(maps @ self.encoder).astype(np.float32, copy=False)
        # A map and its negative become the same input.
        inputs *= np.copysign(np.float32(inputs.shape[1] ** 0.5 / 2), inputs[:, :1])
        return inputs

    def __call__(self, maps: Array) -> Array:
        """Return the positions (m) for (n, n_electrodes) potentials."""
        chunks = np.array_split(self._encode(maps), len(maps) // 2048 + 1)
        return self.center + self.radius * np.concatenate(
            list(map(self.network, chunks))
        )

    def completed(self, maps: Array, basis: Array) -> Array:
        """Guess the whole of maps that are known only in the rows of ``basis``."""
        seen = basis @ self.prior
        inner = seen @ basis.T + 1e-6 * np.eye(len(basis))
        return maps @ basis.T @ np.linalg.solve(inner, seen)

    def errors(self, maps: Array, pos: Array) -> Array:
        """Return how far (m) the answers for some maps lie from their sources."""
        return np.linalg.norm(self(maps) - pos, axis=1)

    def train(
        self,
        draw: Callable[[], tuple[Array, Array]],
        n_examples: int,
        tuning: bool,
        check: tuple[Array, Array],
    ) -> Array:
        """Lower the mean distance on so many examples, each seen once.

        Returns rows of the examples seen so far, and the mean error (m) on ``check``.
        """
        n_steps = -(-n_examples // _BATCH)
        n_chunks = -(-n_examples // _CHUNK)
        checked = {0, *np.geomspace(1, n_chunks, _N_CHECKS).astype(int)}
        curve = []

        def batches() -> Iterator[tuple[Array, Callable[[Array], Array]]]:
            for chunk in progress(range(n_chunks), n_chunks, "Training"):
                if chunk in checked:
                    curve.append((chunk * _CHUNK, self.errors(*check).mean()))
                maps, pos = draw()
                inputs = self._encode(maps)
                targets = ((pos - self.center) / self.radius).astype(np.float32)
                for i in range(0, min(_CHUNK, n_examples - chunk * _CHUNK), _BATCH):
                    rows = slice(i, i + _BATCH)
                    yield inputs[rows], partial(_distance_gradient, targets[rows])

        with one_blas_thread():
            self.network.train(
                batches(), n_steps, _TUNING_RATE if tuning else _LEARNING_RATE
            )
        return np.array([*curve, (n_examples, self.errors(*check).mean())])

    def state(self) -> dict[str, Any]:
        """Return plain values for `restore`."""
        return vars(self) | {"network": self.network.state()}

    @classmethod
    def restore(cls, state: dict[str, Any]) -> "MapNetwork":
        """Rebuild a network from its `state`."""
        rebuilt: dict[str, Any] = {"network": Network(**state["network"])}
        return cls(**state | rebuilt)


def _distance_gradient(targets: Array, outputs: Array) -> Array:
    error = outputs - targets
    return error / np.sqrt(np.einsum("nk,nk->n", error, error) + 1e-5)[:, None]
