"""What `analyze` is given: recordings with names, and the marks and stages of each."""

import os
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import mne

from ..background import is_auto, is_stage_list
from ._sources import Source, find_sources, name_sources


class Given(NamedTuple):
    """A recording that is yet to be analysed."""

    name: str
    origin: mne.io.BaseRaw | Source
    marks: Any = None
    sleep: Any = None

    def open(self) -> mne.io.BaseRaw:
        """Return its Raw."""
        if isinstance(self.origin, Source):
            return self.origin.read(None, allow_truncated=False)
        return self.origin


def _is_path(item: Any) -> bool:
    return isinstance(item, str | os.PathLike)


def _name_raw(raw: mne.io.BaseRaw, number: int) -> str:
    file = next(iter(raw.filenames), None)
    return (
        Path(Path(file).name.removesuffix(".gz")).stem
        if file
        else f"recording {number}"
    )


def _one_each(given: Any, names: list[str], argument: str, plural: str) -> list[Any]:
    if given is None:
        return [None] * len(names)
    if isinstance(given, Mapping):
        if strangers := set(given) - set(names):
            raise ValueError(
                f"{argument} names {sorted(strangers)}, and the recordings are {names}. Use "
                "those names."
            )
        return [given.get(name) for name in names]
    each = list(given) if isinstance(given, list | tuple) else [given]
    if len(each) != len(names):
        raise ValueError(
            f"There are {plural} for {len(each)} recordings, and {len(names)} recordings. Give "
            "a list with one for each, which may be None, or a dict by name."
        )
    return each


def _sleep_of_each(sleep: Any, names: list[str]) -> list[Any]:
    if is_auto(sleep):
        return [sleep] * len(names)
    if isinstance(sleep, list | tuple) and is_stage_list(sleep):
        sleep = [sleep]
    return _one_each(sleep, names, "sleep", "hypnograms")


def list_inputs(
    recordings: Any, marks: Any, sleep: Any, taken: Collection[str]
) -> tuple[list[Given], dict[str, Exception]]:
    """Return each recording under a name that is not ``taken``, and the folders that failed."""
    single = isinstance(recordings, mne.io.BaseRaw) or _is_path(recordings)
    if single or not isinstance(recordings, Iterable) or hasattr(recordings, "info"):
        recordings = [recordings]
    items: list[mne.io.BaseRaw | Source] = []
    failures: dict[str, Exception] = {}
    for item in recordings:
        if isinstance(item, mne.io.BaseRaw):
            items.append(item)
        elif not _is_path(item):
            raise TypeError(
                f"A recording is a Raw, a file or a folder, not {type(item).__name__}."
            )
        else:
            try:
                items += find_sources(Path(item).expanduser())
            except OSError as error:
                failures[str(item)] = error
    named = name_sources([item for item in items if isinstance(item, Source)])
    sources = {source.path.resolve(): source for source in named}

    names, origins = list(taken), []
    for item in items:
        if not isinstance(item, Source):
            name = _name_raw(item, len(names) + 1)
        elif source := sources.pop(item.path.resolve(), None):
            item, name = source.resolved(), source.name
        else:  # named twice, or a part of another recording
            continue
        numbered = (f"{name} ({number})" for number in range(2, len(names) + 3))
        names.append(next(one for one in (name, *numbered) if one not in names))
        origins.append(item)
    names = names[len(taken) :]
    each = _one_each(marks, names, "marks", "marks"), _sleep_of_each(sleep, names)
    return list(map(Given, names, origins, *each)), failures
