"""What an evaluation gives."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from .._utils import Array, count, fill_doc
from ._plots import plot_evaluation, rate_unit
from ._statistics import (
    FIGURES,
    exact_intervals,
    figures,
    mean_figures,
    mean_intervals,
    pooled_intervals,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OVERALL = "overall"  # the row of the summed counts
MEAN = "mean of patients"  # the row of the figures' means
_ERROR_COLUMNS = (
    "kind",
    "patient",
    "recording",
    "error",
    "onset",
    "duration",
    "score",
    "region",
)
_CURVE_COLUMNS = ("kind", "threshold", "in_use", "hits", "missed", "false", *FIGURES)


class Scored(NamedTuple):
    """One kind of event in one recording, with its part of ``<stem>_scores.json``."""

    kind: str
    patient: str
    recording: str
    scores: dict[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation:
    """What `evaluate` returns. ``str`` gives the overall figures.

    Attributes
    ----------
    scores : pandas.DataFrame
        For each ``kind`` of event, there is a row for each ``patient`` and a row called
        ``"overall"``. With several patients there is also a ``"mean of patients"``. The
        columns are the counts, ``sensitivity``, ``precision``, ``f1``, ``false_per_minute``
        and ``false_per_day``. Each of those five has ``_low`` and ``_high`` columns for its
        95 % interval.
    curves : pandas.DataFrame
        The overall figures at each ``threshold`` of the adaptive methods.
    errors : pandas.DataFrame
        Each ``missed`` and each ``false`` event, with its ``onset`` and ``duration`` (s).
    left_out : dict of str
        The reason for each recording that was not scored.
    """

    scores: pd.DataFrame
    curves: pd.DataFrame
    errors: pd.DataFrame
    left_out: dict[str, str]

    def __str__(self) -> str:
        lines = []
        for kind, rows in self.scores.groupby("kind"):
            row = rows[rows.patient == OVERALL].iloc[-1]
            unit = rate_unit(str(kind))
            lines.append(
                f"{kind}s, {count(row.patients, 'patient')}: {row.hits} of {row.hits + row.missed} "
                f"found, sensitivity {with_interval(row, 'sensitivity')}; "
                f"{with_interval(row, f'false_per_{unit}')} false a {unit}; "
                f"F1 {with_interval(row, 'f1')}"
            )
        if self.left_out:
            lines.append(f"not scored: {count(len(self.left_out), 'recording')}")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Evaluation | {' | '.join(str(self).splitlines())}>"

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Plot each patient's sensitivity, and the curves over the threshold.

        Parameters
        ----------
        axes : list of matplotlib.axes.Axes | None
            Three axes for each kind of event. None makes a figure.
        %(show)s

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        return plot_evaluation(self.scores, self.curves, axes, show)


def with_interval(row: Any, name: str) -> str:
    """Return one of a row's figures with its interval, as text."""
    if np.isnan(row[name]):
        return "n/a"
    value, low, high = (
        f"{x:.0f}" if x >= 10 else f"{x:.2f}"
        for x in row[[name, f"{name}_low", f"{name}_high"]]
    )
    return f"{value} ({low}–{high})"


def _row(
    kind: str, name: str, members: list[Scored], values: Array, limits: Array
) -> dict[str, Any]:
    hits, missed, false, minutes = np.sum([one.scores["counts"] for one in members], 0)
    row = {
        "kind": kind,
        "patient": name,
        "patients": len({one.patient for one in members}),
        "recordings": len(members),
        "minutes": minutes,
        "hits": int(hits),
        "missed": int(missed),
        "false": int(false),
    }
    for figure, value, (low, high) in zip(FIGURES, values, limits.T, strict=True):
        row |= {figure: value, f"{figure}_low": low, f"{figure}_high": high}
    return row


def _score_rows(kind: str, members: list[Scored]) -> list[dict[str, Any]]:
    rows, sums = [], []
    for patient in sorted({one.patient for one in members}):
        own = [one for one in members if one.patient == patient]
        sums.append(counts := np.sum([one.scores["counts"] for one in own], 0))
        rows.append(_row(kind, patient, own, figures(counts), exact_intervals(counts)))
    patients = np.array(sums)
    rows.append(
        _row(
            kind, OVERALL, members, figures(patients.sum(0)), pooled_intervals(patients)
        )
    )
    if len(patients) > 1:
        rows.append(
            _row(kind, MEAN, members, mean_figures(patients), mean_intervals(patients))
        )
    return rows


def _curve_rows(kind: str, members: list[Scored]) -> list[list[Any]]:
    minutes = sum(one.scores["counts"][3] for one in members)
    curves = np.array([one.scores["curve"] for one in members]).reshape(
        len(members), -1, 4
    )
    in_use = members[0].scores["threshold"]
    return [
        [
            kind,
            threshold,
            threshold == in_use,
            *map(int, counts),
            *figures(np.append(counts, minutes)),
        ]
        for threshold, counts in zip(curves[0, :, 0], curves.sum(0)[:, 1:], strict=True)
    ]


def gather(scored: list[Scored], left_out: dict[str, str]) -> Evaluation:
    """Sum the recordings' scores."""
    scores, curves = [], []
    for kind in sorted({one.kind for one in scored}):
        members = [one for one in scored if one.kind == kind]
        scores += _score_rows(kind, members)
        curves += _curve_rows(kind, members)
    errors = [one._asdict() | error for one in scored for error in one.scores["errors"]]
    return Evaluation(
        pd.DataFrame(scores),
        pd.DataFrame(curves, columns=_CURVE_COLUMNS),
        pd.DataFrame(errors, columns=_ERROR_COLUMNS),
        left_out,
    )
