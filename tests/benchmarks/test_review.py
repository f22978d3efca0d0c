"""A day in the review application, and an evaluation of all of Siena's seizures."""

import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_focaldetect as fd
from tests.benchmarks.timing import repeat_edf, timed
from tests.browser import Reader, review_server
from tests.siena import compare_with_timescoring, write_siena

# From a key to the frame that shows the next page
TURN = """
const [key, done] = arguments, paper = document.getElementById("fd-eeg"), start = performance.now();
new MutationObserver((_, observer) => {
  observer.disconnect();
  requestAnimationFrame(() => setTimeout(() => done(performance.now() - start)));
}).observe(paper, { attributeFilter: ["data-start"] });
document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
"""


@pytest.mark.parametrize("rate", [7, 75])
def test_a_day(browser, report, tmp_path, rate):
    raw, _ = fd.simulate_recording(
        duration=864, rates={"spike": rate}, snr=4, random_state=0
    )
    raw.export(tmp_path / "part.edf")
    repeat_edf(tmp_path / "part.edf", path := tmp_path / "day.edf", 100)
    with review_server(path, "--out", tmp_path) as (server, address):
        found = fd.read_detections(tmp_path / "day_detections.h5")
        reader = Reader(browser, address)
        reader.wait(lambda: reader.part("brain").is_displayed())
        turns = [
            browser.execute_async_script(TURN, key)
            for key in ["ArrowRight"] * 50 + ["End"] + ["ArrowLeft"] * 50
        ]
        saving, _ = timed(lambda: reader.decide("na"))
        busy = [browser.execute_async_script(TURN, "ArrowLeft") for _ in range(100)]
        assert f"of {len(found)} decided" in reader.text("progress")
        browser.execute_async_script(TURN, "End")
        reader.press("p" + "n" * 30)
        reader.sees("event", f"{len(found)} of {len(found)}")
        reader.decide("ppaaa")
        reader.press("f")
        reader.sees("message", "suggested")
        reader.press("w")
        reader.wait((tmp_path / "day_reviewed_report.html").exists)
        status = Path(f"/proc/{server.pid}/status").read_text()
    memory = int(re.search(r"VmHWM:\s*(\d+)", status)[1]) * 1024 / 1e6
    row = report("review", f"simulated, {len(found):,} events", "24 h")
    row("A page turn, median", np.median(turns), "ms")
    row("A page turn, worst of 101", max(turns), "ms")
    row("A page turn while the foci are made again, worst of 100", max(busy), "ms")
    row("Saving a decision", saving, "s")
    row("Server's peak memory, with “find more” and the report", memory, "MB")
    path.unlink()


def test_siena_against_timescoring(data, tmp_path):
    names = sorted(path.name.split("_")[0] for path in data.glob("siena/*_seizure.edf"))
    truths = write_siena(data, tmp_path / "siena", names)
    fd.evaluate(tmp_path / "siena", tmp_path / "out", n_jobs=2)
    assert_allclose(*compare_with_timescoring(tmp_path / "out", truths), rtol=1e-3)
