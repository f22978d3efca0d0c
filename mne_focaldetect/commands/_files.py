"""Which recordings the paths on a command line stand for, and their results' names."""

from collections import Counter
from pathlib import Path

_RECORDINGS = (
    *(".edf", ".bdf", ".gdf", ".vhdr", ".set", ".cnt", ".mff", ".nxe", ".lay", ".cdt"),
    *("raw.fif", "raw.fif.gz", "_eeg.fif", "_eeg.fif.gz", "_meg.fif", "_meg.fif.gz"),
)


def _is_recording(path: Path) -> bool:
    name = path.name.lower()
    if name.startswith("."):  # such as the shadow files that macOS leaves on drives
        return False
    companion = {".data": ".head", ".eeg": ".21E"}.get(path.suffix.lower())
    if companion:  # Nicolet and Nihon Kohden share their endings with other things
        return path.with_suffix(companion).exists()
    return name.endswith(_RECORDINGS)


def find_recordings(path: Path) -> list[Path]:
    """Return the recordings in and below a folder; any other path stands for itself."""
    if not path.is_dir() or _is_recording(path):
        return [path]
    found = sorted(filter(_is_recording, path.rglob("*")))
    if not found:
        raise FileNotFoundError(
            f"There is no recording in {path}. Name the files, if they have an unusual "
            "ending."
        )
    return found


def name_results(paths: list[Path]) -> dict[Path, str]:
    """Return a stem for each recording: its own, lengthened if another has it too."""
    unique = list({path.resolve(): path for path in paths}.values())

    def stems(path: Path) -> list[str]:
        name = Path(path.name.removesuffix(".gz"))
        folders = path.resolve().parts[1:-1]
        longer = [
            "_".join([*folders[i:], name.stem]) for i in range(len(folders))[::-1]
        ]
        typed = [f"{stem}_{name.suffix[1:]}" for stem in (name.stem, *longer)]
        return [name.stem, *longer, *typed]

    choices = {path: stems(path) for path in unique}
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
