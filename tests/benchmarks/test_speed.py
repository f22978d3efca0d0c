"""The whole command, and long, dense and live recordings."""

import compileall
import json
import os
import subprocess
import sys

import mne
import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose

import mne_focaldetect as fd
from mne_focaldetect.detect._classic._svd import sliding_svd
from tests import recordings
from tests.benchmarks.sets import AWAKE, TRAINED, backgrounds
from tests.benchmarks.timing import repeat_edf, timed, timed_by_turns
from tests.detect.core.test_stream import run
from tests.helpers import detect

PEER = "import mne, sys; mne.io.read_raw_edf(sys.argv[1], preload=True).filter(1, 45)"
IMPORTS = """
from mne_focaldetect.commands._main import _lean_process
with _lean_process():
    import mne_focaldetect.commands._run
"""
COMMAND_AND_MEMORY = """
from mne_focaldetect.commands import main
assert main() == 0
from resource import RUSAGE_CHILDREN, getrusage
own = open("/proc/self/status").read().split("VmHWM:")[1].split()[0]
print(max(int(own), getrusage(RUSAGE_CHILDREN).ru_maxrss))
"""


def an_hour(data, n_channels):
    raws = recordings.healthy(
        data, AWAKE["cleaned adults" if n_channels == 19 else "uncleaned adults"]
    )
    names = recordings.patches(data)[0] if n_channels == 19 else raws[0].ch_names
    parts = [
        raw.copy().crop(0, raw.duration - 3).resample(256).get_data(names)
        for raw in raws
    ]
    samples = np.tile(np.hstack(parts), 6)[:, : 256 * 3600]
    return mne.io.RawArray(samples, mne.create_info(names, 256, "eeg"))


def first_focus(folder, stem):
    return json.loads((folder / f"{stem}_events.json").read_text())["Foci"][0]["Region"]


def write_an_hour(data, path, n_channels):
    rates = {"spike": 6, "sharp wave": 0.7}
    raw, truth = fd.simulate_recording(
        an_hour(data, n_channels), rates=rates, random_state=0
    )
    raw.export(path)
    return truth


def python(*arguments, env=None):
    command = [sys.executable, *arguments]
    return lambda: subprocess.run(
        command, env=env, check=True, capture_output=True, text=True
    )


def command(path, *options, env=None):
    out = ["--out", path.parent, "--overwrite"]
    return python("-m", "mne_focaldetect", "detect", path, *out, *options, env=env)


def test_the_whole_command(data, report, tmp_path):
    (path := tmp_path / "a.edf").write_bytes(
        (data / "patients" / "sampleInput.edf").read_bytes()
    )
    # As after an install: Python's bytecode is there, and our caches are empty.
    compileall.compile_dir(fd.__path__[0], quiet=1)
    env = os.environ | {
        "NUMBA_CACHE_DIR": str(tmp_path / "kernels"),
        "MNE_FOCALDETECT_CACHE": str(tmp_path / "heads"),
    }
    first, said = timed(ours := command(path, env=env))
    peer, later, imports = timed_by_turns(
        [python("-c", PEER, path), ours, python("-c", IMPORTS, env=env)], 7
    )
    row = report("command", "a patient's sleep, 19 channels", "10 min")
    row("A script that reads and filters the file with MNE", peer, "s")
    row("`detect` with its report, first run", first / peer, "times that")
    row("`detect` with its report, later runs", later / peer, "times that")
    row("The imports of `detect` alone", imports / peer, "times that")
    assert "Compiling" in said.stdout + said.stderr
    assert first_focus(tmp_path, "a") == "right temporal"


def test_a_night(data, report, tmp_path):
    write_an_hour(data, tmp_path / "hour.edf", 19)
    repeat_edf(tmp_path / "hour.edf", path := tmp_path / "a.edf", 8)
    runs = [python("-c", PEER, path), command(path), command(path, "--n-jobs", "1")]
    peer, both, one = timed_by_turns(runs, 3)
    row = report("command", "19 channels at 256 Hz, with added spikes", "8 h")
    row("A script that reads and filters the file with MNE", peer, "s")
    row("`detect` with its report", both / peer, "times that")
    row("The same with `--n-jobs 1`", one / peer, "times that")
    assert first_focus(tmp_path, "a") == "right temporal"


@pytest.mark.parametrize("n_channels", [19, 64])
def test_an_hour(data, report, tmp_path, n_channels):
    truth = write_an_hour(data, path := tmp_path / "a.edf", n_channels)

    def ours(method, n_jobs):
        return lambda: detect(fd.read_recording(path), method=method, n_jobs=n_jobs)

    runs = {
        "Adaptive, two threads": ours("adaptive", 2),
        "Adaptive, one thread": ours("adaptive", 1),
        "Classic, two threads": ours("classic", 2),
    }
    peer, *times = timed_by_turns(
        [lambda: mne.io.read_raw_edf(path, preload=True).filter(1, 45), *runs.values()],
        7,
    )
    row = report(
        "command", f"{n_channels} channels, {len(truth.times)} added spikes", "1 h"
    )
    row("MNE's read and filter", peer, "s")
    for name, seconds in zip(runs, times, strict=True):
        row(f"{name}: from the file to `Detections`", seconds / peer, "times that")
    assert fd.score_events(ours("adaptive", 2)(), truth.discharges).f1 > 0.93


def detect_command(path):
    """Return the command's time (s), and its peak memory (bytes)."""
    run = python("-c", COMMAND_AND_MEMORY, "detect", path, "--out", path.parent)
    seconds, done = timed(run)
    return seconds, 1024 * int(done.stdout.split()[-1])


@pytest.mark.parametrize("rate", [7, 75])
def test_a_day(report, tmp_path, rate):
    raw, truth = fd.simulate_recording(
        duration=864, rates={"spike": rate}, snr=4, seizures=[(500, 40)], random_state=0
    )
    raw.export(tmp_path / "part.edf")
    detect_command(tmp_path / "part.edf")  # which compiles
    seconds = {}
    for copies in (25, 100):
        repeat_edf(tmp_path / "part.edf", path := tmp_path / f"{copies}.edf", copies)
        seconds[copies], memory = detect_command(path)
        path.unlink()
    found, seizures = (
        fd.read_detections(tmp_path / f"100_{kind}.h5")
        for kind in ("detections", "seizures")
    )
    row = report(
        "command", f"simulated, {len(found):,} discharges, 100 seizures", "24 h"
    )
    row("`detect` with its report", seconds[100], "s")
    row("That, over the time for 6 h", seconds[100] / seconds[25], "times")
    row("Peak memory of its largest process", memory / 1e6, "MB")
    assert len(found) == pytest.approx(100 * len(truth.times), rel=0.12)
    assert len(seizures) == 100
    assert first_focus(tmp_path, 100) == "right temporal"


def test_sliding_decomposition(data, report):
    samples = np.ascontiguousarray(
        an_hour(data, 19).crop(0, 600).filter(1, 45).get_data().T
    )
    windows = sliding_window_view(samples, 64, axis=0)[::6]
    starts = 6 * np.arange(len(windows))
    peer, ours = timed_by_turns(
        [
            lambda: np.linalg.svd(windows, full_matrices=False),
            lambda: sliding_svd(samples, starts, 64),
        ],
        3,
    )
    row = report("other speed", "cleaned adults", "10 min")
    row("Sliding SVD, against NumPy's batched one", peer / ours, "times as fast")
    power = np.linalg.svd(windows, compute_uv=False) ** 2
    assert_allclose(
        sliding_svd(samples, starts, 64)[0], power[:, 0] / power.sum(1), rtol=1e-5
    )


def test_256_channels_at_1000_hz(report):
    montage = mne.channels.make_standard_montage("biosemi256")
    info = mne.create_info(montage.ch_names, 1000, "eeg").set_montage(montage)
    raw, truth = fd.simulate_recording(
        duration=160, sfreq=1000, channels=info, random_state=0
    )
    seconds, found = timed(lambda: detect(raw), 2)
    row = report("other speed", "simulated, 256 channels at 1,000 Hz", "160 s")
    row("Adaptive detection on one thread", 160 / seconds, "times real time")
    assert fd.score_events(found, truth.discharges).f1 > 0.9


@pytest.fixture(scope="module")
def streamed(data):
    """A batch's detections, those that a stream shares, the stream's, and its longest delay."""
    names, fields, _ = recordings.patches(data)
    counts, latest = np.zeros(3), 0
    for i, raw in enumerate(backgrounds(data)[::3]):
        course = recordings.spike_train(raw.times, np.arange(3, raw.duration - 3, 6.3))
        mixed = recordings.add_source(raw, names, fields[i], course, 3)
        live, when, _ = run(fd.FocalDetector(), mixed, round(raw.info["sfreq"] / 20))
        batch = detect(mixed)
        counts += [len(batch), len(fd.match_events(live.times, batch.times)), len(live)]
        latest = (when - live.times[: len(when)]).max(initial=latest)
    return counts, latest


def test_stream(streamed, report):
    counts, latest = streamed
    row = report(
        "discharges", "ernie's patches in awake EEG", f"{counts[0]:.0f} spikes", TRAINED
    )
    row("A batch's detections that a stream finds", 100 * counts[1] / counts[0], "%")
    row("A stream's longest delay after a peak", latest, "s")
    assert counts[2] <= 1.04 * counts[0]


@pytest.mark.xfail(strict=True, reason="A stream finds 95.8 % of them.")
def test_a_stream_finds_what_a_batch_does(streamed):
    counts, _ = streamed
    assert counts[1] >= 0.96 * counts[0]
