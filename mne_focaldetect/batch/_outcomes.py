"""What came of a piece of work: its text, its warnings, or its error."""

import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import mne

from .._utils import describe_error, gathered_warnings, progress_on_terminal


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


def attempt(work: Callable[[], str | None], name: object, verbose: bool) -> Outcome:
    """Do some work, so that its failure does not cost the rest."""
    with (
        mne.use_log_level("info" if verbose else "warning"),
        progress_on_terminal(),
        gathered_warnings() as notes,
    ):
        try:
            text = work() or ""
        except Exception as error:
            if verbose:
                traceback.print_exc()
            return Outcome(str(name), error=describe_error(error))
    return Outcome(str(name), text, notes=tuple(notes))
