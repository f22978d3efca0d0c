"""Which recordings some paths stand for, and their results' names."""

import hashlib
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import mne

from .._utils import printable
from ..recording import (
    apply_sidecars,
    find_data_set,
    is_recording,
    list_sidecars,
    read_recording,
    recording_files,
)

_SAMPLED = 2**20  # bytes


def file_stamp(path: Path) -> str:
    """Return a digest that changes with a file: of its size, its time and both its ends."""
    status, digest = path.stat(), hashlib.sha256()
    digest.update(f"{status.st_size} {status.st_mtime_ns}".encode())
    with path.open("rb") as file:
        digest.update(file.read(_SAMPLED))
        file.seek(max(status.st_size - _SAMPLED, 0))
        digest.update(file.read())
    return digest.hexdigest()[:16]


@dataclass(frozen=True)
class Source:
    """A recording, with the start of its results' names under ``--out``."""

    path: Path
    stem: str = ""
    bids_root: Path | None = None
    montage: str | None = None  # for `reopen`
    encoding: str | None = None
    ch_names: tuple[str, ...] | None = None

    @property
    def name(self) -> str:
        """What the recording is called in a study."""
        return Path(self.stem).name.replace("_desc-focaldetect", "")

    @property
    def subject(self) -> str | None:
        """Its BIDS subject, such as ``sub-01``, if it lies in a data set."""
        return self.path.name.split("_")[0] if self.bids_root else None

    def resolved(self) -> "Source":
        """Return the same with absolute paths."""
        root = self.bids_root and self.bids_root.absolute()
        return replace(self, path=self.path.absolute(), bids_root=root)

    def stamp(self) -> dict[str, str]:
        """Return the digest of each of the recording's files."""
        if not self.path.exists():
            raise FileNotFoundError(f"{self.path} does not exist. Check the path.")
        files = recording_files(self.path)
        if self.bids_root:
            files += list_sidecars(self.path, self.bids_root)
        return {file.name: file_stamp(file) for file in files if file.is_file()}

    def read(self, montage: Any, allow_truncated: bool) -> mne.io.BaseRaw:
        """Open the recording, with what its data set's sidecars say of it."""
        raw = read_recording(
            self.path,
            montage=montage,
            allow_truncated=allow_truncated,
            encoding=self.encoding,
            ch_names=self.ch_names,
        )
        if self.bids_root:
            apply_sidecars(raw, self.path, self.bids_root, keep_positions=bool(montage))
        return raw

    def reopen(self) -> mne.io.BaseRaw:
        """Open a recording that has been analysed, truncated or not."""
        return self.read(self.montage, allow_truncated=True)


def _bids_stem(file: Path) -> str:
    """Return a name's entities with one ``desc``, which keeps a derivative's own apart."""
    entities = file.name.split("_")[:-1]
    own = [entity for entity in entities if entity.startswith("desc-")]
    label = f"{own[0]}Focaldetect" if own else "desc-focaldetect"
    return "_".join(
        [*(e for e in entities if not e.startswith(("desc-", "split-"))), label]
    )


def _bids_sources(root: Path) -> list[Source]:
    files = [
        *root.glob("sub-*/eeg/sub-*_eeg.*"),
        *root.glob("sub-*/ses-*/eeg/sub-*_eeg.*"),
    ]
    return [
        Source(
            file,
            printable(str(file.relative_to(root).with_name(_bids_stem(file)))),
            root,
        )
        for file in sorted(filter(is_recording, files))
    ]


def lone_source(file: Path, stem: str = "") -> Source:
    """Return a recording that was named by itself, with the data set that it may lie in."""
    root = find_data_set(file.absolute())
    return Source(file.absolute() if root else file, stem, root)


def find_sources(path: Path) -> list[Source]:
    """Return the recordings in and below a folder; any other path stands for itself."""
    if not path.is_dir() or is_recording(path):
        return [lone_source(path)]
    if (path / "dataset_description.json").is_file():
        found = _bids_sources(path)
    else:
        found = list(map(lone_source, sorted(filter(is_recording, path.rglob("*")))))
    if not found:
        raise FileNotFoundError(
            f"There is no recording in {path}. Name the files, if they have an unusual "
            "ending."
        )
    return found


def name_sources(sources: list[Source]) -> list[Source]:
    """Return each recording once, with a stem that no other has."""
    unique = list({source.path.resolve(): source for source in sources}.values())
    # A shell's * names a recording's other files too.
    companions = {
        file.resolve() for s in unique for file in recording_files(s.path)[1:]
    }
    unique = [source for source in unique if source.path.resolve() not in companions]
    uses = Counter(source.stem for source in unique)
    stems = name_results([s.path for s in unique if not s.stem or uses[s.stem] > 1])
    return [
        replace(source, stem=stems.get(source.path, source.stem)) for source in unique
    ]


def possible_stems(path: Path) -> list[str]:
    """Return a recording's own stem, and ever longer ones with its folders and its ending."""
    name = Path(path.name.removesuffix(".gz"))
    folders = path.resolve().parts[1:-1]
    longer = ["_".join([*folders[i:], name.stem]) for i in range(len(folders))[::-1]]
    typed = [f"{stem}_{name.suffix[1:]}" for stem in (name.stem, *longer)]
    return list(map(printable, [name.stem, *longer, *typed]))


def name_results(paths: list[Path]) -> dict[Path, str]:
    """Return a stem for each recording: its own, lengthened if another has it too."""
    unique = list({path.resolve(): path for path in paths}.values())
    choices = {path: possible_stems(path) for path in unique}
    # Letter case does not tell files apart on every system.
    uses = Counter(
        stem.lower() for options in choices.values() for stem in set(options)
    )
    return {
        path: next(
            (s for s in options if uses[s.lower()] == 1), f"{options[0]}_{i + 1}"
        )
        for i, (path, options) in enumerate(choices.items())
    }
