"""The entry point of ``mne-focaldetect``."""

import ctypes
import gc
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from ._arguments import make_parser

_M_ARENA_MAX = -8  # glibc's number for that option


def _share_one_heap() -> None:
    """Stop glibc from giving each thread a heap of its own, which it never hands back."""
    if sys.platform == "linux" and (
        mallopt := getattr(ctypes.CDLL(None), "mallopt", None)
    ):
        mallopt(_M_ARENA_MAX, 1)


@contextmanager
def _lean_process() -> Iterator[None]:
    """Import in a process that is ours alone, with less memory and time."""
    # pandas loads Arrow if it is installed, which we never use and which takes 55 MB.
    sys.modules.setdefault("pyarrow", None)  # type: ignore[arg-type]
    _share_one_heap()
    # The collector would spend a second on what imports make, to the very exit.
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _shield_files(argv: list[str]) -> list[str]:
    """Keep a file such as ``-1.edf``, which a shell's ``*`` names, from being an option."""
    return [
        f"./{word}"
        if re.match(r"-[^-=][^=]*\.\w+$", word) and os.path.lexists(word)
        else word
        for word in argv
    ]


def main(argv: list[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    args = make_parser().parse_args(
        _shield_files(sys.argv[1:] if argv is None else argv)
    )
    # A program that passes its own arguments keeps its process as it is.
    with _lean_process() if argv is None else nullcontext():
        from .. import _utils
        from . import _run  # slow to import, and --help should not wait

    if argv is None:
        _utils.allow_forking()
    try:
        return _run.run(args)
    except KeyboardInterrupt:
        print("Interrupted. The results that were finished are kept.", file=sys.stderr)
        return 130
