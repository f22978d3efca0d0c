"""Candidates go out to a user's own network as Epochs, and its scores come back."""

from dataclasses import dataclass, field
from typing import Any

import mne
import numpy as np

from ..._utils import Array, count
from ...recording import Block, Recording
from .._core import CONTEXT, CapModel, Table
from .._trained import NETWORK_SCORE, probability_logit
from ._candidates import Candidates, find_candidates
from ._classifier import THRESHOLD, describe_candidates
from ._features import FEATURE_NAMES
from ._method import AdaptiveMethod

# All that a user's model can be given
INPUT_NAMES: tuple[str, ...] = (*FEATURE_NAMES, NETWORK_SCORE)


def _samples(times: Array, sfreq: float) -> Array:
    """Return the recording's nearest samples, by which a candidate is known outside."""
    return np.round(times * sfreq).astype(int)


def cut_candidates(
    raw: mne.io.BaseRaw,
    cap: CapModel,
    method: AdaptiveMethod,
    tmin: float,
    tmax: float,
    n_jobs: int | None,
) -> mne.Epochs:
    """Do the work of `FocalDetector.candidates`."""
    import pandas as pd

    def describe(block: Block) -> tuple[Array, Array]:
        found = find_candidates(block, cap.topographies(block.reference))
        if not len(found):
            return np.empty(0), np.empty((0, len(INPUT_NAMES)), np.float32)
        features, _ = describe_candidates(method.classifier, found, INPUT_NAMES)
        return block.times(found.peaks), features

    recording = Recording(raw, cap.layout)
    blocks = list(
        recording.map(
            describe, method.band, context=CONTEXT, n_jobs=n_jobs, anchored=True
        )
    )
    recording.warn_of_faults()
    if not any(len(times) for times, _ in blocks):
        raise ValueError("The recording has no candidate. Check it with raw.plot().")
    times, features = map(np.concatenate, zip(*blocks, strict=True))

    # Two filters may peak on one sample, and Epochs hold one event for each.
    best_first = np.argsort(-features[:, -1], kind="stable")
    samples, first = np.unique(
        _samples(times[best_first], recording.sfreq), return_index=True
    )
    events = np.zeros((len(samples), 3), int)
    events[:, 0], events[:, 2] = samples + raw.first_samp, 1
    epochs = mne.Epochs(
        raw,
        events,
        {"candidate": 1},
        tmin,
        tmax,
        baseline=None,
        picks=[name for name in raw.ch_names if name in cap.layout.channels],
        proj=False,
        reject_by_annotation=False,
        metadata=pd.DataFrame(features[best_first[first]], columns=INPUT_NAMES),
    )
    return epochs.drop_bad()


@dataclass(frozen=True, eq=False)
class GivenScores:
    """Scores for the candidates at some ``samples``, in order, of a recording at ``sfreq``."""

    samples: Array
    scores: Array
    sfreq: float
    used: set[int] = field(default_factory=set)

    def rows(self, found: Candidates) -> tuple[Array, Array]:
        """Return which candidates have a score, and the rows of those that have."""
        samples = _samples(found.block.times(found.peaks), self.sfreq)
        known = np.isin(samples, self.samples)
        self.used.update(samples[known].tolist())
        return known, np.searchsorted(self.samples, samples[known])

    def check_all_used(self) -> None:
        """Refuse scores for which the recording had no candidate."""
        if n_unused := len(self.samples) - len(self.used):
            raise ValueError(
                f"{count(n_unused, 'epoch')} of {len(self.samples)} lie on no candidate of "
                "this recording. Give the Raw that candidates was given, neither cropped "
                "nor filtered since, and the same detector."
            )


def given_scores(raw: mne.io.BaseRaw, epochs: Any, probabilities: Any) -> GivenScores:
    """Check what a user hands back, and put it on the detector's scale."""
    if not isinstance(epochs, mne.BaseEpochs):
        raise TypeError(
            f"candidates must be the Epochs that candidates returned, not {type(epochs).__name__}."
        )
    values, n_epochs = np.asarray(probabilities, float), len(epochs.events)
    if values.shape in ((n_epochs, 1), (n_epochs, 2)):
        values = values[:, -1]
    if values.shape != (n_epochs,):
        raise ValueError(
            f"There are {n_epochs} candidates, and probabilities of shape {values.shape}. "
            "Give one for each."
        )
    if not ((values >= 0) & (values <= 1)).all():
        raise ValueError(
            "Probabilities must lie between 0 and 1, with no NaN. Pass a network's logits "
            "through scipy.special.expit."
        )
    samples, first = np.unique(epochs.events[:, 0] - raw.first_samp, return_index=True)
    scores = THRESHOLD + probability_logit(values[first])
    return GivenScores(samples, scores, raw.info["sfreq"])


@dataclass(frozen=True, kw_only=True)
class GivenScoresMethod(AdaptiveMethod):
    """The adaptive method, with scores that were worked out elsewhere."""

    given: GivenScores

    def screen(self, found: Candidates) -> Array:
        """Mark the candidates that were given a score."""
        return self.given.rows(found)[0]

    def rank(self, found: Candidates) -> Table:
        """Return the given scores; a candidate without one can never pass."""
        known, rows = self.given.rows(found)
        scores = np.full(len(found), -np.inf)
        scores[known] = self.given.scores[rows]
        return super().rank(found) | {"score": scores, "peak_log_p": scores}
