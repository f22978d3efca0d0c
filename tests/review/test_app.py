"""The review application, in a real browser."""

import json
import signal

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from selenium.webdriver import Keys

import mne_focaldetect as fd
from mne_focaldetect.commands import main
from tests.browser import MARKUP, Reader, assert_quiet, review_server


def test_from_a_file_through_a_kill_to_the_final_report(browser, raw, found, tmp_path):
    raw.annotations.append(1, 0, MARKUP)
    raw.add_channels(
        [raw.copy().pick("Cz").rename_channels({"Cz": MARKUP}).set_montage(None)]
    )
    raw.info["bads"] = [MARKUP]
    raw.save(path := tmp_path / "<b>a_raw.fif")
    out = tmp_path / "out"
    table = out / "<b>a_raw_review.tsv"
    # The first run misses the weaker half.
    threshold = np.sort(found.score)[len(found) // 2 - 1 : len(found) // 2 + 1].mean()
    strong, weak = found[found.score > threshold], found[found.score < threshold]
    missed = weak.times[np.argmax(weak.score * (weak.times < 80))]

    def decisions():
        return pd.read_csv(table, sep="\t")

    with review_server(path, "--out", out, "--threshold", threshold) as (_, address):
        reader = Reader(browser, address)
        assert f"1 of {len(strong)}" in reader.text("event")
        assert "Focus 1: right temporal" in reader.text("groups")
        reader.wait(lambda: reader.part("brain").is_displayed())
        assert MARKUP in reader.part("notes").get_attribute("textContent")
        reader.decide("raar")
        reader.decide("z")
        assert list(decisions().status) == ["rejected", "accepted", "accepted"]
        reader.click_at(missed + 0.02)
        reader.decide("d")
        assert_allclose(
            decisions().query("origin == 'added'").peak_time, [missed], atol=0.02
        )

        browser.switch_to.new_window("tab")
        second = Reader(browser, address)
        second.decide("a")
        browser.close()
        browser.switch_to.window(browser.window_handles[0])
        reader.sees("progress", "5 of")
        reader.press("mmmm", Keys.ARROW_UP, "-", Keys.END)
        reader.wait(lambda: reader.page_start == 75)
        assert browser.find_elements("css selector", "img[src=x], b b") == []
        assert_quiet(browser, address.partition("?")[0])
    saved = decisions()
    reader.press(",d")
    reader.sees("saved", "Not saved")
    browser.get("about:blank")

    assert (
        main(
            [
                "detect",
                str(path),
                "--out",
                str(out),
                "--threshold",
                str(threshold),
                "--overwrite",
            ]
        )
        == 0
    )
    pd.testing.assert_frame_equal(decisions(), saved)
    with review_server(path, "--out", out) as (server, address):
        reader = Reader(browser, address)
        assert reader.text("progress") == f"5 of {len(strong) + 1} decided"
        reader.press("f")
        reader.sees("message", "new discharges suggested")
        reader.press("g")
        reader.decide("A")
        similar = decisions().query("origin == 'similar'").peak_time
        assert len(fd.match_events(similar, weak.times)) >= len(weak) - 2
        reader.click_at(41)
        reader.press("s")
        reader.click_at(58)
        reader.decide("s")

        reader.press("w")
        reader.wait(lambda: len(browser.window_handles) == 2)
        browser.switch_to.window(browser.window_handles[1])
        reader.wait(lambda: browser.find_elements("id", "fd-reviewed"))
        left = len(strong) - 4
        assert (
            f"3 accepted, {1 + len(similar)} added, 1 rejected and {left} not reviewed"
            in reader.text("reviewed")
        )
        assert "Seizures: 0 accepted, 1 added" in reader.text("reviewed")
        assert reader.text("answer").startswith("1 ")
        assert "Right temporal focus" in reader.text("answer")
        reader.sees("count", "discharges shown")  # so its script runs
        server.send_signal(signal.SIGINT)
        assert server.wait(120) == 0
        assert server.stdout.read() == ""

    final = fd.read_events(out / "<b>a_raw_reviewed_events.tsv", "discharge")
    assert len(final) == len(strong) + len(similar)
    assert np.abs(final.onset - strong.onsets[0]).min() > 0.1
    assert_allclose(fd.read_events(table, "seizure").duration, [17], atol=0.05)
    assert len(fd.FocalDetector(adapt=True).fit(raw, table).templates_) >= 1
    sidecar = json.loads((out / "<b>a_raw_events.json").read_text())
    assert sidecar["Discharges"] == len(strong)  # the detector's own results stay
