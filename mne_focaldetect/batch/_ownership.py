"""Whose the results under a name are, so that no recording replaces another's."""

import os
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain, count
from pathlib import Path

from ..study import Source, file_stamp, possible_stems
from ._outputs import read_sidecar


def _located(path: Path) -> Path:
    """Resolve the folder alone: a link, as in DataLad, may point anew and stay the same file."""
    return path.parent.resolve() / path.name


def path_from(out: Path, source: Source) -> str:
    """Return the way from the results to a recording, which holds if both move together."""
    try:
        return os.path.relpath(_located(source.path), out.resolve())
    except ValueError:  # on another drive
        return str(_located(source.path))


def is_anothers(out: Path, source: Source) -> bool:
    """Tell whether the results under a recording's stem are those of another recording."""
    sidecar = read_sidecar(out, source.stem)
    if "SourcePath" not in sidecar:  # there are none, or release 0.2 wrote them
        return False
    theirs = _located(Path(os.path.normpath(out.resolve() / sidecar["SourcePath"])))
    if theirs == _located(source.path):
        return False
    if theirs.exists():
        return theirs.resolve() != source.path.resolve()
    # It is gone, or it is this one and has moved. A data set's names say whose it is.
    if Path(source.stem).parent.name or not source.path.is_file():
        return False
    return file_stamp(source.path) not in sidecar["Provenance"]["Input"].values()


def name_apart(out: Path, sources: Iterable[Source], used: set[str]) -> list[Source]:
    """Lengthen each stem under which the folder has another recording's results.

    The new stems are none of those ``used``.
    """
    used, named = {stem.lower() for stem in used}, []
    for source in sources:
        if is_anothers(out, source):
            numbered = (f"{source.name}_{number}" for number in count(2))
            source = next(
                other
                for stem in chain(possible_stems(source.path), numbered)
                if stem.lower() not in used
                and not is_anothers(out, other := replace(source, stem=stem))
            )
            used.add(source.stem.lower())
        named.append(source)
    return named
