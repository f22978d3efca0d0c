"""Build the folder of test data: ``python -m tests.make_data [SET ...]``."""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

import mne

from tests.folder import data_path
from tests.make_data.sources import NOT_FETCHED, SETS

CAVEATS = """\
These addresses and file layouts were taken from public repositories and documentation.
The conversions are tested against a local server, but have not been run on the real downloads.
Converted files differ slightly from those on which the manual's figures were measured.
The data is for tests only, and each set keeps its own terms."""


def build(name, folder):
    """Make one set out of sight and then move it in, so that no test sees half of it."""
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=folder) as scratch:
        SETS[name].make(out := Path(scratch))
        for path in [path for path in out.rglob("*") if path.is_file()]:
            target = folder / path.relative_to(out)
            target.parent.mkdir(parents=True, exist_ok=True)
            if not target.exists():  # a file that the user has is never replaced
                shutil.move(path, target)
    (folder / "credits").mkdir(exist_ok=True)
    (folder / "credits" / f"{name}.txt").write_text(SETS[name].credit + "\n", "utf-8")


def main(arguments=None):
    parser = argparse.ArgumentParser(prog="python -m tests.make_data", epilog=CAVEATS)
    parser.add_argument("sets", nargs="*", help=f"of {', '.join(SETS)}; all by default")
    names = parser.parse_args(arguments).sets or list(SETS)
    if unknown := [name for name in names if name not in SETS]:
        parser.error(f"there is no set {unknown[0]!r}. Choose from {', '.join(SETS)}.")

    if not (folder := data_path()).exists():
        folder.mkdir(parents=True)
        (folder / ".gitignore").write_text("*\n")  # it may lie in the repository
    print(f"Building {folder}\n{CAVEATS}\n")
    failed = []
    for name in names:
        if (folder / "credits" / f"{name}.txt").exists():  # which is written last
            print(f"{name}: already built")
            continue
        print(f"{name}: {SETS[name].credit}", flush=True)
        try:
            with mne.use_log_level("error"):
                build(name, folder)
        except Exception as error:  # one source that has moved must not stop the others
            print(f"{name}: FAILED. {type(error).__name__}: {error}", flush=True)
            failed.append(name)

    print("\nThis command cannot fetch the following. Tests that need them will skip.")
    for files, reason in NOT_FETCHED.items():
        print(f"  {files}: {reason}")
    if failed:
        print(f"\nThese sets failed: {', '.join(failed)}. Run it again to retry them.")
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
