"""An evaluation's tables and its page."""

from itertools import zip_longest
from pathlib import Path
from typing import Any
from urllib.parse import quote

from .. import __version__
from .._utils import atomic_write, replace_table, with_exact_times
from ..batch import refuse_existing
from ..report import image_source, render
from ._plots import plot_evaluation, rate_unit
from ._result import Evaluation, Scored, with_interval

_NAMES = (
    "evaluation.tsv",
    "evaluation_curves.tsv",
    "evaluation_errors.tsv",
    "evaluation.html",
)
_OUR_HEADER = b"kind\tpatient\tpatients\t"
_BUDGET = 12_000_000  # characters of EEG on the page


def claim_outputs(out: Path) -> None:
    """Refuse to replace any files but those of an earlier evaluation."""
    table = out / _NAMES[0]
    if not (table.is_file() and table.read_bytes().startswith(_OUR_HEADER)):
        refuse_existing(out / name for name in _NAMES)


def _drawn_errors(scored: list[Scored]) -> list[dict[str, Any]]:
    """Return as many errors with their EEG as fit, taken from the recordings by turns."""
    each = [
        [
            error | {"kind": one.kind, "recording": one.recording, "montages": number}
            for error in one.scores["errors"]
            if "eeg" in error
        ]
        for number, one in enumerate(scored)
    ]
    drawn, room = [], _BUDGET
    for error in filter(None, (error for turn in zip_longest(*each) for error in turn)):
        room -= len(error["eeg"]["samples"])
        if room > 0:
            drawn.append(error)
    return sorted(
        drawn,
        key=lambda e: (e["kind"], e["error"] == "false", e["recording"], e["onset"]),
    )


def _list_recordings(scored: list[Scored], out: Path) -> dict[str, dict[str, Any]]:
    """Return each recording's patient, its unused marks, and the link to its report."""
    recordings = {}
    for one in scored:
        report = f"{one.recording}_report.html"
        recordings[one.recording] = {
            "patient": one.patient,
            "unused": one.scores.get("unused", []),
            "link": quote(report, errors="surrogateescape")
            if (out / report).exists()
            else "",
        }
    return recordings


def write_evaluation(
    evaluation: Evaluation, scored: list[Scored], out: Path, tolerance: float
) -> None:
    """Write the three tables and the page."""
    errors = with_exact_times(evaluation.errors, ["onset"])
    for table, name in zip(
        (evaluation.scores, evaluation.curves, errors), _NAMES, strict=False
    ):
        replace_table(table, out / name)
    page = render(
        "evaluation.html",
        evaluation=evaluation,
        figure=image_source(
            plot_evaluation(evaluation.scores, evaluation.curves, None, None)
        ),
        errors=_drawn_errors(scored),
        montages=[one.scores["montages"] for one in scored],
        recordings=_list_recordings(scored, out),
        tolerance=tolerance,
        version=__version__,
        rate_unit=rate_unit,
        with_interval=with_interval,
    )
    with atomic_write(out / _NAMES[-1], overwrite=True) as draft:
        draft.write_text(page, "utf-8")
