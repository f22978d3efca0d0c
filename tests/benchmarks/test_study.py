"""A week on a ward, as files of two hours."""

from datetime import UTC, datetime, timedelta
from time import process_time

import numpy as np
import pytest

import mne_focaldetect as fd
from tests.benchmarks.timing import in_new_process

RIGHT, LEFT = [0.058, 0.005, 0.025], [-0.035, 0.055, 0.06]
ADMITTED = datetime(2031, 3, 4, 10, tzinfo=UTC)
SIMULATED = 1800  # s, which each file repeats from another place on


def write_stay(folder, n_files, seconds):
    """Write touching EDF files, and return the right focus's true share of the discharges."""
    raw, truth = fd.simulate_recording(
        duration=SIMULATED,
        sfreq=200,
        sources=[RIGHT, RIGHT, LEFT],
        rates={"spike": 0.5, "sharp wave": 0.1},
        random_state=0,
    )
    raw.export(path := folder / "simulated.edf")
    content = path.read_bytes()
    path.unlink()
    size = int(content[184:192])
    records = np.frombuffer(content[size:], np.uint8).reshape(SIMULATED, -1)
    for number in range(n_files):
        start = ADMITTED + timedelta(seconds=number * seconds)
        header = bytearray(content[:size])
        header[88:168] = b"".ljust(80)
        header[168:184] = f"{start:%d.%m.%y%H.%M.%S}".encode()
        header[192:244] = b"".ljust(44) + str(seconds).ljust(8).encode()
        rows = (number * (seconds + 37) + np.arange(seconds)) % SIMULATED
        (folder / f"part{number:02}.edf").write_bytes(header + records[rows].tobytes())
    return np.mean(truth.source < 2)


def analyse(paths, out):
    fd.analyze(
        fd.read_recording(paths[0]).crop(0, 120)
    )  # loads the kernels and the head
    start = process_time()
    study = fd.analyze(paths)
    seconds = process_time() - start
    study.save(out, overwrite=True)
    study.report()
    return (
        seconds,
        study.summary(),
        [(f.side, s) for f, s in zip(study.foci, study.foci.shares, strict=True)],
    )


def test_a_week(report, tmp_path):
    share = write_stay(tmp_path, 84, 7200)
    paths = sorted(tmp_path.glob("*.edf"))
    (part, *_), _ = in_new_process(analyse, paths[:6], tmp_path / "a.h5")
    (seconds, summary, foci), memory = in_new_process(analyse, paths, tmp_path / "a.h5")
    row = report("study", "simulated, two foci", "168 h in 84 files")
    row("Foci", len(foci))
    row("Error of the larger focus's share", 100 * abs(foci[0][1] - share), "points")
    row("Discharges", summary["discharges"])
    row("False seizures", summary["seizures"])
    row("Peak memory, with saving and the report", memory / 1e6, "MB")
    row(
        "CPU time an hour, over that for the first 12 h",
        seconds / 84 / (part / 6),
        "times",
    )
    row("Size of the saved study", (tmp_path / "a.h5").stat().st_size / 1e6, "MB")
    for path in paths:
        path.unlink()
    assert [side for side, _ in foci] == ["right", "left"]
    assert foci[0][1] == pytest.approx(share, abs=0.05)
    assert summary["usable_hours"] == pytest.approx(168, abs=0.1)
    assert memory < 600e6
