"""The work that is done once: compiling, and solving the template head for a cap."""

import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from multiprocessing import get_context

import mne
import numpy as np

from .._numeric import COMPILING, counting_kernels, is_compiled
from .._utils import count_forks, writable_cache
from ..detect._core import CapModel
from ..detect._discharges import compile_matched_filters
from ..head import (
    VIEWPOINTS,
    cortex_view,
    describe_solving,
    is_template_drawn,
    is_template_solved,
    make_lead_field,
    read_atlas,
    template_field,
    template_t1,
)
from ..recording import Layout, fill_slopes, make_layout
from ._outcomes import attempt
from ._settings import Settings, load_models, make_detectors

_SAMPLE = 60.0  # s of EEG, which call on most kernels
_HELP = """
import pickle, sys
from mne_focaldetect.batch._first_run import _help
_help(*pickle.load(sys.stdin.buffer))
"""


def _draw_template() -> None:
    read_atlas()
    template_t1()
    for name in VIEWPOINTS:
        cortex_view(name)


def _compile_dipoles(layout: Layout) -> None:
    cap = CapModel(layout, make_lead_field(None, layout))
    maps = np.eye(1, len(layout.electrodes))
    cap.topographies(layout.reference()).scanner.fit(maps)


def _help(layout: Layout | None, solving: bool) -> None:
    """Do the second core's share: solve the template if that is due, or else compile some."""
    with mne.use_log_level("error"):
        if layout and solving:
            template_field(layout)
        elif layout:
            compile_matched_filters()
        _draw_template()


@contextmanager
def _helped(layout: Layout | None, solving: bool) -> Iterator[None]:
    """Run `_help` meanwhile, in a process whose memory goes with it.

    It hands its work over on disk. If it fails, the analysis does that work and says why.
    """
    if count_forks() > 1:  # which spares it the imports
        helper = get_context("fork").Process(
            target=attempt,
            args=(partial(_help, layout, solving), "", False),
            daemon=True,
        )
        helper.start()
        yield
        helper.join()
        return
    quiet, command = subprocess.DEVNULL, [sys.executable, "-P", "-c", _HELP]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet
    ) as process:
        assert process.stdin is not None
        pickle.dump((layout, solving), process.stdin)
        process.stdin.close()
        yield


def prepare_pictures() -> None:
    """Draw the template, if that is due, in a process whose memory goes with it."""
    if not is_template_drawn() and writable_cache():
        with _helped(None, False):
            pass


def prepare_first_run(
    raw: mne.io.BaseRaw, settings: Settings, say: Callable[[str], None]
) -> None:
    """Say what the wait is for, and share the compiling and the solving between two cores."""
    layout = make_layout(raw.info)
    compiling = not is_compiled(fill_slopes)  # which every analysis calls
    template = load_models(settings)[1]["head_model"] == "template"
    solving = template and not is_template_solved(layout)
    if compiling:
        say(COMPILING)
    if solving:
        say(describe_solving())
    if not (compiling or solving) or not writable_cache():
        return

    def compile_by_use() -> None:
        _compile_dipoles(layout)  # the longest, by whose end the helper has the filters
        sample = raw.copy().crop(0, min(_SAMPLE, raw.duration - 1))
        for detector in make_detectors(settings, 1):
            detector.set_params(head_model=None).fit(sample).detect(sample)

    with _helped(layout, solving), counting_kernels():
        if compiling:
            attempt(compile_by_use, "", False)
