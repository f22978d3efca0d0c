"""The network's inputs for each second of an episode."""

from itertools import zip_longest

import numpy as np

from mne_focaldetect.detect._core import SFREQ, adaptive_band
from mne_focaldetect.detect._seizures._finding._features import (
    FeatureReader,
    with_context,
)
from mne_focaldetect.detect._seizures._finding._spectra import (
    WINDOW,
    measure_powers,
    short_spectra,
)
from mne_focaldetect.recording import Recording

from .._examples import Examples, as_recorded, make_cap
from .._recordings import N_FOLDS, Clip
from ._episodes import ICTAL, UNSURE, draw_episode

_STEADY_WEIGHT = (
    4.0  # a long seizure that hardly evolves must not pass for a normal rhythm
)
_THINNING = 2  # neighbouring seconds say much the same


def draw_examples(
    clips: list[Clip], seed: int, steady: bool
) -> tuple[Examples, list[str]] | None:
    """Return the seconds of an episode from one fold's people, and the features' names.

    None means that the checks of the signal have left all of it out.
    """
    rng, fold = np.random.default_rng(seed), seed % N_FOLDS
    names, data, labels = draw_episode(
        [c for c in clips if c.fold == fold], rng, steady
    )
    info, cap = make_cap(tuple(names))
    recording = Recording(as_recorded(info, data, rng, joins=False), cap.layout)
    spectra = recording.map(short_spectra, adaptive_band(None, None), context=WINDOW)
    blocks = [
        measure_powers(one, cap.topographies(one.reference))
        for one in spectra
        if len(one.times)
    ]
    if not blocks:
        return None
    times = np.concatenate([block.times for block in blocks])
    classes = labels[np.rint(times * SFREQ).astype(int)]

    # As the detector does, but with the true labels to keep a seizure out of the baseline.
    # A stream has no block ahead.
    reader, parts, look_ahead = FeatureReader(), [], rng.random() < 0.7
    reader.baseline.add(blocks[0])
    for block, ahead in zip_longest(blocks, blocks[1:]):
        if ahead and look_ahead:
            reader.baseline.add(ahead)
        parts.append(reader.read(block))
        reader.baseline.forget(times[(classes == ICTAL) & (times <= block.times[-1])])
        if ahead and not look_ahead:
            reader.baseline.add(ahead)
    features = np.vstack([np.column_stack(list(part.values())) for part in parts])
    rows = np.flatnonzero(classes != UNSURE)[::_THINNING]
    inputs = with_context(features, rows).astype(np.float16)
    ones = np.ones(len(rows))
    weights = np.where(steady & (classes[rows] == ICTAL), _STEADY_WEIGHT, ones)
    return Examples(inputs, classes[rows], weights, ones > 0, fold * ones), list(
        parts[0]
    )
