"""Folds of patients, and what their detections say of a model."""

from collections import Counter

import numpy as np
from mne.utils import warn

from .._utils import Array
from ..detect._trained import SHIPPED, TRAINED, Validation
from ._archive import MarkedRecording, split_in_time
from ._calibration import fit_sigmoid
from ._kinds import Kind, Outcome

_USELESS = 0.2  # the F1 below which a model has learned nothing worth having
_MOST_LOST = 0.05  # of the sensitivity, for fewer detections that may not be false


def name_groups(
    archive: list[MarkedRecording],
) -> tuple[list[MarkedRecording], list[str]]:
    """Return the recordings, and the patient or other group that each is left out with."""
    if len({one.patient for one in archive if len(one.events)}) > 1:
        return archive, [one.patient for one in archive]
    warn(
        "All the marks are from one patient, so no patient can be left out. The "
        "validation leaves out parts of that EEG instead, and says nothing about "
        "other people. Add patients, or check groups. To find more of this patient's "
        "discharges, use FocalDetector(adapt=True), which needs fewer marks."
    )
    marked = [one for one in archive if len(one.events)]
    if len(marked) == 1:
        archive = [
            *split_in_time(marked[0]),
            *(x for x in archive if x is not marked[0]),
        ]
    return archive, [f"{number}: {one.name}" for number, one in enumerate(archive, 1)]


def deal_folds(
    archive: list[MarkedRecording], groups: list[str], n_folds: int
) -> Array:
    """Return each recording's fold. The groups are dealt in turn, by their number of marks."""
    n_marks: Counter[str] = Counter()
    for one, group in zip(archive, groups, strict=True):
        n_marks[group] += len(one.events)
    folds = {group: i % n_folds for i, (group, _) in enumerate(n_marks.most_common())}
    return np.array([folds[group] for group in groups])


def _errors_and_f1(
    kind: Kind, outcomes: list[Outcome], share: float
) -> tuple[float, float]:
    """Return the errors and the F1 at the default threshold, if a ``share`` of events is marked."""
    default = np.searchsorted(kind.thresholds, kind.threshold)
    hits, missed, false = np.sum([one.counts[default] for one in outcomes], 0)
    rejected = sum(one.n_rejected for one in outcomes)
    # With incomplete marks, each hit stands for so many true detections that count as false.
    false = max(share * (hits + false) - hits, rejected)
    return missed + false, 2 * hits / max(2 * hits + missed + false, 1)


def _sensitivity_lost(kind: Kind, outcomes: dict[str, list[Outcome]]) -> float:
    default = np.searchsorted(kind.thresholds, kind.threshold)
    (hits, missed, _), (old_hits, *_) = (
        np.sum([one.counts[default] for one in outcomes[model]], 0)
        for model in (TRAINED, SHIPPED)
    )
    return (old_hits - hits) / (hits + missed)


def summarize(
    kind: Kind,
    groups: list[str],
    by_patient: bool,
    minutes: list[float],
    outcomes: dict[str, list[Outcome]],
    share: float,
    ours: bool,
    known_clean: bool,
) -> Validation:
    """Choose between the models, calibrate the chosen one, and warn of a poor result.

    Our network is used only if it makes fewer errors than the shipped one by more than the
    standard error of two counts. A user's estimator is always used.
    """
    (errors, f1), (old_errors, old_f1) = (
        _errors_and_f1(kind, outcomes[model], share) for model in (TRAINED, SHIPPED)
    )
    noise = np.sqrt(errors + old_errors)
    better = f1 > max(old_f1, _USELESS) and errors < old_errors - noise
    # Where the shipped network finds next to nothing, any fair model is a gain.
    better = better or (old_f1 < _USELESS and f1 > old_f1 + _USELESS)
    # Unmarked events look like false ones, so losing true ones can look like a gain.
    if not known_clean and _sensitivity_lost(kind, outcomes) > _MOST_LOST:
        better = False
    used = TRAINED if better or not ours else SHIPPED

    scores = np.concatenate([one.scores for one in outcomes[used]])
    hits = np.concatenate([one.hits for one in outcomes[used]])
    sigmoid = fit_sigmoid(scores - kind.threshold, hits, np.ones(len(hits)), share)
    names = list(dict.fromkeys(groups))
    members = (np.array(names)[:, None] == groups).astype(int)
    validation = Validation(
        kind=kind.name,
        used=used,
        groups=names,
        by_patient=by_patient,
        marked_share=share,
        minutes=members @ minutes,
        threshold=kind.threshold,
        thresholds=kind.thresholds,
        counts={
            model: np.tensordot(members, [one.counts for one in some], 1)
            for model, some in outcomes.items()
        },
        event_scores=scores,
        event_hits=hits,
        slope=sigmoid.slope,
        intercept=float(sigmoid.true_odds(np.array(-kind.threshold))),
    )

    advice = (
        "The shipped network is kept."
        if used == SHIPPED
        else "Prefer the shipped network."
    )
    if f1 < old_f1 and errors > old_errors + noise:
        warn(
            f"Training made things worse. {validation.describe()} {advice} "
            "Check the marks, or add more."
        )
    elif max(f1, old_f1) < _USELESS:
        warn(
            f"Next to nothing could be learned. {validation.describe()} Check that the marks "
            "are in seconds from each recording's start, and within tolerance of their events."
        )
    return validation
