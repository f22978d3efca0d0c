"""Every route from a recording to an answer, and one simulated patient to send down them.

A route returns a row for each event or source: its time (s, or NaN) and its position (m).
"""

import contextlib
import io
import tempfile
import warnings
from functools import cache
from pathlib import Path

import mne
import numpy as np
import pandas as pd

import mne_focaldetect as fd
from mne_focaldetect.commands import main
from tests.helpers import rebuild


@cache
def _simulated():
    options = {"duration": 70, "snr": 6, "rates": {"spike": 12}, "seizures": [(45, 22)]}
    return fd.simulate_recording(**options, sfreq=200, random_state=2)


def patient():
    """Return 70 s with 10–20 names and no montage, with spikes and a seizure at 45 s."""
    return rebuild(_simulated()[0])


def spike_times():
    times = _simulated()[1].times
    return times[(times > 1) & (times < 44)]


def average(raw):
    """Return the five samples around the spikes' peak, averaged by MNE."""
    samples = raw.time_as_index(spike_times(), use_rounding=True)
    events = np.outer(samples[samples < raw.n_times], [1, 0, 0])
    epochs = mne.Epochs(raw, events, None, -0.3, 0.01, (None, -0.1), proj=False)
    return epochs.average("all").crop(-0.01)


@cache
def spike_network():
    return fd.RBFSpikeDetector().fit(patient())


def _timeless(pos):
    return np.column_stack([np.full(len(pos), np.nan), pos])


def _events(found):
    return np.column_stack([found.times, found.pos])


def _detector(Detector, **own):
    return lambda raw, **more: _events(Detector(**own, **more).fit(raw).detect(raw))


def _rbf(raw, head_model=None):
    if head_model is None:  # it takes patients that fit has not seen
        detector = spike_network()
        detector._forget_caps()  # or only the first test would see a warning
        return _events(detector.detect(raw))
    return _detector(fd.RBFSpikeDetector)(raw, head_model=head_model)


def _network(raw, **more):
    fitter = fd.NNDipoleFitter(n_examples=5000, refine=True, random_state=0, **more)
    return _timeless(fitter.fit(raw).predict(average(raw)))


def _dipoles(raw, **more):
    return _timeless(fd.DipoleFitter(**more).fit(raw).predict(average(raw)))


def _music(raw, **more):
    return _timeless(fd.music_map(average(raw), spacing=0.012, **more).pos)


def _selector(raw, **more):
    marks = mne.Annotations([*spike_times(), 45], [*0 * spike_times(), 22], "event")
    options = more or {"spacing": 0.02}  # a Forward has its own sources
    return _timeless(fd.VarianceSourceSelector(**options).fit(raw, marks).pos_)


def run_command(*args):
    """Run the command line, and raise or warn of what it prints to standard error."""
    with contextlib.redirect_stderr(io.StringIO()) as printed:
        status = main(list(map(str, args)))
    lines = [line.split(": ", 1) for line in printed.getvalue().splitlines()]
    assert status == any(kind == "error" for kind, _ in lines)
    for kind, message in lines:
        if kind == "error":
            raise ValueError(message)
        warnings.warn(message, RuntimeWarning, stacklevel=1)


def _command(raw, head_model=None):
    with tempfile.TemporaryDirectory() as name:
        folder, options = Path(name), ["--head", "sphere"]  # no solving for each cap
        raw.save(folder / "a_raw.fif", fmt="double")
        if head_model is not None:
            options = ["--forward", folder / "a-fwd.fif"]
            mne.write_forward_solution(options[1], head_model)
        run_command("detect", folder / "a_raw.fif", "--out", folder, *options)
        table = pd.read_csv(folder / "a_raw_events.tsv", sep="\t")
    return table[["peak_time", "x", "y", "z"]].to_numpy(float)


DETECTORS = {
    "adaptive": _detector(fd.FocalDetector),
    "classic": _detector(fd.FocalDetector, method="classic"),
    "seizures": _detector(fd.SeizureDetector),
    "rbf": _rbf,
    "command": _command,
}
ON_RAW = DETECTORS | {"selector": _selector}
ON_AVERAGES = {"dipoles": _dipoles, "network": _network, "music": _music}
ROUTES = ON_RAW | ON_AVERAGES


@cache
def clean_answer(route):
    return ROUTES[route](patient())
