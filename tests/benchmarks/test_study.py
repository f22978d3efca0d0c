"""A week on a ward, as files of two hours."""

import re
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path
from time import process_time

import numpy as np
import pytest

import mne_focaldetect as fd
from tests.benchmarks.test_review import TURN
from tests.benchmarks.timing import in_new_process, timed
from tests.browser import Reader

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


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    """The folder of a week's files and its study, the true share, and what was measured."""
    folder = tmp_path_factory.mktemp("week")
    share = write_stay(folder, 84, 7200)
    paths = sorted(folder.glob("*.edf"))
    (part, *_), _ = in_new_process(analyse, paths[:3], folder / "a.h5")
    (seconds, summary, foci), memory = in_new_process(analyse, paths, folder / "a.h5")
    return folder, share, seconds / 84 / (part / 3), summary, foci, memory


def test_a_week(report, week):
    folder, share, growth, summary, foci, memory = week
    row = report("study", "simulated, two foci", "168 h in 84 files")
    row("Foci", len(foci))
    row("Error of the larger focus's share", 100 * abs(foci[0][1] - share), "points")
    row("Discharges", summary["discharges"])
    row("False seizures", summary["seizures"])
    row("Peak memory, with saving and the report", memory / 1e6, "MB")
    row("CPU time an hour, over that for the first 6 h", growth, "times")
    row("Size of the saved study", (folder / "a.h5").stat().st_size / 1e6, "MB")
    assert [side for side, _ in foci] == ["right", "left"]
    assert summary["usable_hours"] == pytest.approx(168, abs=0.1)


@pytest.mark.xfail(
    strict=True, reason="The detector misses more of the frontal spikes."
)
def test_a_weeks_shares(week):
    _, share, _, _, foci, _ = week
    assert foci[0][1] == pytest.approx(share, abs=0.05)


def test_a_weeks_memory(week):
    assert week[-1] < 600e6


# As review --patient does once it has the study, which spares the week a second analysis
SERVE = """
import sys
from pathlib import Path
from mne_focaldetect.commands._main import _lean_process
with _lean_process():
    from mne_focaldetect.review import RecordingReview
    from mne_focaldetect.review._server import listen, serve
    from mne_focaldetect.review._session import Session
    from mne_focaldetect.study import read_study, split_study
import mne
mne.set_log_level("error")
study = read_study((folder := Path(sys.argv[1])) / "a.h5")
recordings = [
    RecordingReview(share.record, study.get_raw(name), folder / name)
    for name, share in split_study(study).items()
]
serve(Session(recordings, folder / "a", study=study), listen(0), lambda a: print(a, flush=True))
"""


def test_reviewing_a_week(browser, report, week):
    folder = week[0]
    with subprocess.Popen(
        [sys.executable, "-c", SERVE, folder], stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            reader = Reader(browser, server.stdout.readline().strip())
            reader.wait(lambda: reader.part("brain").is_displayed())
            keys = (
                ["ArrowRight"] * 30 + ["End", "ArrowRight"] * 20 + ["ArrowRight"] * 30
            )
            turns = [browser.execute_async_script(TURN, key) for key in keys]
            reader.press("n")
            saving, _ = timed(lambda: reader.decide("a"))
            n_events = int(reader.text("progress").split()[2])
            reader.press("t")
            reader.wait(lambda: reader.part("trends").get_property("naturalWidth"))
            reader.press("w")
            reader.wait((folder / "part83_reviewed_comments.lay").exists)
            status = Path(f"/proc/{server.pid}/status").read_text()
        finally:
            server.kill()
    memory = int(re.search(r"VmHWM:\s*(\d+)", status)[1]) * 1024 / 1e6
    row = report("review", f"simulated, {n_events:,} events", "168 h in 84 files")
    row("A page turn, median", np.median(turns), "ms")
    row("A page turn into the next file, median", np.median(turns[31:70:2]), "ms")
    row("A page turn, worst of 100", max(turns), "ms")
    row("Saving a decision", saving, "s")
    row("Server's peak memory, with the trends and the report", memory, "MB")
