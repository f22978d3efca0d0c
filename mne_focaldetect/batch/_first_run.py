"""The work that is done once: compiling, and solving the template head for a cap."""

import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import mne

from .._numeric import COMPILING, counting_kernels, is_compiled
from .._utils import writable_cache
from ..head import describe_solving, is_template_drawn, is_template_solved
from ..recording import Layout, fill_slopes, make_layout
from ._outcomes import attempt
from ._settings import Settings, load_models, make_detectors

_SOLVE = """
import pickle, sys
from mne_focaldetect import head
head.template_field(pickle.load(sys.stdin.buffer))
"""
_DRAW = """
from mne_focaldetect import head
head.read_atlas(), head.template_t1(), list(map(head.cortex_view, head.VIEWPOINTS))
"""
_SAMPLE = 60.0  # s of EEG, which call on most kernels


@contextmanager
def _solving_meanwhile(layout: Layout) -> Iterator[None]:
    """Solve, and draw the template, in a process whose memory goes with it.

    If that fails, the analysis solves again and says why.
    """
    quiet = subprocess.DEVNULL
    command = [sys.executable, "-P", "-c", _SOLVE + _DRAW]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet
    ) as solver:
        assert solver.stdin is not None
        pickle.dump(layout, solver.stdin)
        solver.stdin.close()
        yield


def prepare_pictures() -> None:
    """Draw the template, if that is due, in a process whose 250 MB go with it."""
    if not is_template_drawn() and writable_cache():
        command = [sys.executable, "-P", "-c", _DRAW]
        subprocess.run(command, capture_output=True, check=False)


def prepare_first_run(
    raw: mne.io.BaseRaw, settings: Settings, say: Callable[[str], None]
) -> None:
    """Say what the wait is for, and compile and solve side by side if both are due."""
    layouts: list[Layout] = []
    if load_models(settings)[1]["head_model"] == "template":
        attempt(lambda: layouts.append(make_layout(raw.info)), "", False)
    compiling = not is_compiled(fill_slopes)  # which every analysis calls
    solving = any(not is_template_solved(layout) for layout in layouts)
    if compiling:
        say(COMPILING)
    if solving:
        say(describe_solving())
    if (
        not solving or not writable_cache()
    ):  # another process hands its work over on disk
        return

    def compile_by_use() -> None:
        sample = raw.copy().crop(0, min(_SAMPLE, raw.duration - 1))
        for detector in make_detectors(settings, 1):
            detector.set_params(head_model=None).fit(sample).detect(sample)

    with _solving_meanwhile(layouts[0]), counting_kernels():
        if compiling:
            attempt(compile_by_use, "", False)
