"""Seizures that are runs of spike-and-wave, and what they leave of the network's."""

import numpy as np

from ....recording import within
from ..._core import Table
from ..._runs import BURST, RHYTHMIC, Pattern, is_absence
from ._features import AHEAD
from ._runs import SHORTEST_SEIZURE, SUSTAINED, Run
from ._scoring import THRESHOLD
from ._spectra import WINDOW

_LEAST_LIKENESS = 0.5  # of complexes, which scores the default threshold
_SCORE_SCALE = 10.0  # what a likeness of 1 more would add to that
_BEFORE = AHEAD + WINDOW  # s for which the network sees a burst coming
_AFTER = 10.0  # s for which it remembers one


def _is_seizure(pattern: Pattern) -> bool:
    lasting = pattern.kind == BURST and pattern.duration >= SHORTEST_SEIZURE
    return lasting or is_absence(pattern)


def _as_run(burst: Pattern) -> Run:
    score = THRESHOLD + _SCORE_SCALE * (burst.likeness - _LEAST_LIKENESS)
    return Run(burst.onset, burst.end, score, pattern=burst)


def _touching(run: Run, bursts: list[Pattern]) -> list[Pattern]:
    return [b for b in bursts if b.onset < run.end and b.end > run.onset - WINDOW]


def first_burst(run: Run, bursts: list[Pattern]) -> Pattern | None:
    """Return the generalised spike-and-wave that a seizure begins with, if it does."""
    early = (
        burst
        for burst in bursts
        if burst.onset < min(run.onset + _BEFORE, run.end) and burst.end > run.onset
    )
    return next((burst for burst in early if is_absence(burst)), None)


def _explains(pattern: Pattern) -> bool:
    """Whether a pattern accounts for the network's scores, without a seizure of its own."""
    return pattern.is_slow_and_steady or (pattern.kind == BURST and not pattern.side)


def settle(
    runs: list[Run], patterns: list[Pattern], seconds: Table, threshold: float
) -> list[Run]:
    """Return the network's runs and the patterns that are seizures, each moment in one.

    The network knows no ends to a second, so a run that only answers to generalised bursts
    gives way to them. So does one that only answers to a steady pattern under 2.5 Hz, which
    is no seizure by definition. One that convinces by itself takes the bursts in.
    """
    if not patterns:
        return runs
    explaining = list(filter(_explains, patterns))
    explained = [(one.onset - _BEFORE, one.end + _AFTER) for one in explaining]
    convincing = seconds["times"][seconds["score"] > threshold]
    convincing = convincing[~within(convincing, np.reshape(explained, (-1, 2)))]
    seizures, alone = [], list(filter(_is_seizure, patterns))
    for run in runs:
        own = convincing[(convincing > run.onset) & (convincing < run.end)]
        if len(own) < SUSTAINED and _touching(run, explaining):
            continue
        if inside := _touching(run, alone):
            alone = [b for b in alone if all(b is not other for other in inside)]
            run = run._replace(
                onset=min(run.onset, inside[0].onset),
                end=max(run.end, inside[-1].end),
                score=max(run.score, _as_run(inside[0]).score),
            )
            if first := first_burst(run, inside):
                run = run._replace(onset=first.onset, pattern=first)
        kinds = {pattern.kind for pattern in _touching(run, patterns)}
        seizures.append(run._replace(has_discharges=bool(kinds - {RHYTHMIC})))
    return sorted([*seizures, *map(_as_run, alone)], key=lambda run: run.onset)
