"""What the commands tell the user."""

import sys
import traceback
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import mne

from .._utils import count, list_lobes, list_names, progress_on_terminal
from ..detect import SHORTEST_SEIZURE, summarize_seizures
from ._outputs import Results


@dataclass(frozen=True)
class Outcome:
    """What came of one piece of work."""

    name: str
    text: str = ""
    error: str = ""
    notes: tuple[str, ...] = ()

    def show(self) -> None:
        """Print it, with one line for the error or for each warning."""
        lines = (
            [("error", self.error)]
            if self.error
            else [("warning", n) for n in self.notes]
        )
        for kind, message in lines:
            prefix = "" if Path(self.name).name in message else f"{self.name}: "
            print(f"{kind}: {prefix}{message}", file=sys.stderr, flush=True)
        if self.text:
            print(self.text, flush=True)


def _one_line(message: object) -> str:
    return " ".join(str(message).split())


def attempt(work: Callable[[], str | None], name: object, verbose: bool) -> Outcome:
    """Do some work, so that its failure does not cost the rest."""
    with (
        mne.use_log_level("info" if verbose else "warning"),
        progress_on_terminal(),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always", RuntimeWarning)
        try:
            text = work() or ""
        except Exception as error:
            if verbose:
                traceback.print_exc()
            known = isinstance(
                error, ValueError | OSError | MemoryError | RuntimeError | ImportError
            )
            return Outcome(
                str(name),
                error=_one_line(error if known else f"{error!r}. See --verbose."),
            )
    notes = dict.fromkeys(_one_line(warning.message) for warning in caught)
    return Outcome(str(name), text, notes=tuple(notes))


def summarize(results: Results, name: str, report: Path) -> str:
    """Return a few lines on what was found."""
    found, seizures = results.discharges, results.seizures
    lines = [
        f"{name}: {count(len(found), 'discharge')} and {count(len(seizures), 'seizure')} "
        f"in {found.usable_duration / 60:.1f} min of usable EEG"
    ]
    for number, focus in enumerate(results.foci, 1):
        place = ", ".join(f"{1e3 * x:.0f}" for x in focus.pos_mni)
        lines.append(
            f"focus {number}: {focus.region}, {count(len(focus.detections), 'discharge')}, "
            f"{focus.rate:.2g} a minute"
            + (
                f", at MNI ({place}) mm; {list_lobes(focus.lobes)}"
                if focus.focal
                else ""
            )
            + ("; so few are weak evidence" if focus.is_sparse else "")
        )
    lines += [] if results.foci else ["no focus"]
    lines += [
        f"not a focus: {count(len(mimic.detections), 'detection')} like {mimic.name}"
        for mimic in results.foci.mimics
    ]
    lines += [
        f"seizure at {seizure.onsets[0]:.0f} s for {seizure.durations[0]:.0f} s: "
        f"{seizure.frequency[0]:.1f} Hz, {seizure.regions[0]}"
        for seizure in seizures[:10]
    ]
    if seizures.usable_duration < SHORTEST_SEIZURE:
        lines.append("too short to show a seizure")
    if len(seizures) > 10:
        lines.append(f"and {count(len(seizures) - 10, 'more seizure')}")
    if len(seizures):
        lines.append(str(summarize_seizures(seizures, results.foci)))
    if found.left_out:
        lines.append(f"left out, wholly or in part: {list_names(found.left_out)}")
    return "\n  ".join([*lines, f"report: {report}"])
