"""Spikes and other waves, to train the network on."""

from collections.abc import Iterable
from functools import lru_cache, partial

import mne
import numpy as np

from ..._utils import Array
from ...head import make_lead_field
from ...recording import Band, Block, Recording, make_layout, within
from ...simulation import simulate_recording
from .._core import CapModel
from ._method import CONTEXT, SLOPE, Grouping, find_waves
from ._regions import neighbour_regions
from ._waves import SFREQ

_NEAR = 0.05  # s from a mark, within which a wave is its spike
_CLEAR = 0.4  # s from every mark, beyond which a wave is none
_OTHERS = 3  # waves for each spike
_TOWARD_STEEP = 3  # the power that crowds them at the steep end


def _block_waves(cap: CapModel, grouping: Grouping, block: Block) -> Array:
    """Return the time and the features of the weakest wave of each steepest group."""
    waves = find_waves(block, cap, grouping)
    if not len(waves.apexes):
        return np.empty((0, 4))
    slope, electrode, _ = waves.best_group(waves.features[..., SLOPE])
    at = np.flatnonzero(slope > 0), electrode[slope > 0]
    return np.column_stack(
        [(block.start + waves.apexes[at]) / SFREQ, waves.features[at]]
    )


def collect_examples(
    marked: Iterable[tuple[mne.io.BaseRaw, CapModel, Array]],
    band: Band,
    grouping: Grouping,
) -> tuple[Array, Array]:
    """Return features (n, 3) and labels, from recordings with their spikes' spans.

    The other waves are spread over the background's range, the most over its steep end.
    """
    spikes, others = [], []
    for raw, cap, spans in marked:
        blocks = Recording(raw, cap.layout).map(
            partial(_block_waves, cap, grouping), band, context=CONTEXT
        )
        waves = np.vstack([np.empty((0, 4)), *blocks])
        for start, end in spans:
            near = waves[(waves[:, 0] > start - _NEAR) & (waves[:, 0] < end + _NEAR)]
            if len(near):
                spikes.append(near[near[:, 1 + SLOPE].argmax(), 1:])
        others.append(waves[~within(waves[:, 0], spans, _CLEAR, _CLEAR), 1:])
    pool = np.unique(np.vstack(others), axis=0)
    if min(len(spikes), len(pool)) < 3:
        raise ValueError(
            f"y gives {len(spikes)} spikes and {len(pool)} other waves in usable EEG. Mark "
            "at least 3, better 10, or leave y out to train on simulated spikes."
        )
    n_others = min(_OTHERS * len(spikes), len(pool))
    spread = ((np.arange(n_others) + 0.5) / n_others) ** _TOWARD_STEEP
    # No wave twice, or among ten spikes one artefact would outweigh them.
    ranks = np.arange(n_others) + ((len(pool) - n_others) * spread).astype(int)
    chosen = pool[np.argsort(-pool[:, SLOPE])[ranks]]
    return np.vstack([spikes, chosen]), np.repeat([1, 0], [len(spikes), len(chosen)])


@lru_cache(maxsize=4)
def simulated_examples(seed: int, band: Band, size: int) -> tuple[Array, Array]:
    """Return the examples from four simulated patients, for regions of a ``size``."""
    rng, marked = np.random.default_rng(seed), []
    for lobe in ("temporal", "frontal", "parietal", "occipital"):
        rates = {"spike": 25, "sharp wave": 5}
        raw, truth = simulate_recording(
            duration=60,
            sfreq=SFREQ,
            sources=f"left {lobe}",
            snr=7,
            rates=rates,
            random_state=rng,
            verbose="error",
        )
        layout = make_layout(raw.info)
        cap = CapModel(layout, make_lead_field(None, layout))
        marked.append((raw, cap, np.column_stack([truth.times, truth.times])))
    return collect_examples(
        marked,
        band,
        lambda cap, present: neighbour_regions(cap.scalp.directions, present, size),
    )
