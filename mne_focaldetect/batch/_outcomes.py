"""What came of a piece of work: its text, its warnings, or its error."""

import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import mne

from .._utils import describe_error, gathered_warnings, printable, progress_on_terminal


class OtherOptionsError(FileExistsError):
    """A recording has results from other options, and these still hold."""


class NameTakenError(FileExistsError):
    """Another run has meanwhile put another recording's results under the same name."""


def _print(text: str, stream: TextIO) -> None:
    """Print, with escapes for what the console's code page lacks."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    text = "\n".join(map(printable, text.split("\n")))
    print(
        text.encode(encoding, "backslashreplace").decode(encoding),
        file=stream,
        flush=True,
    )


@dataclass(frozen=True)
class Outcome:
    """What came of one piece of work."""

    name: str
    text: str = ""
    error: str = ""
    notes: tuple[str, ...] = ()
    refusal: type[Exception] | None = None  # one of the two errors above

    def show(self) -> None:
        """Print it, with one line for the error or for each warning."""
        lines = (
            [("error", self.error)]
            if self.error
            else [("warning", n) for n in self.notes]
        )
        for kind, message in lines:
            named = printable(Path(self.name).name) in message
            _print(f"{kind}: {'' if named else f'{self.name}: '}{message}", sys.stderr)
        if self.text:
            _print(self.text, sys.stdout)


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
            refused = isinstance(error, OtherOptionsError | NameTakenError)
            refusal = type(error) if refused else None
            return Outcome(str(name), error=describe_error(error), refusal=refusal)
    return Outcome(str(name), text, notes=tuple(notes))
