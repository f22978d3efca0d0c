"""No decision is lost or made unseen, by keys or by mouse, in a real browser."""

import json
import threading
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import edfio
import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.support.select import Select
from werkzeug.serving import make_server

import mne_focaldetect as fd
from mne_focaldetect.commands import main
from mne_focaldetect.review import RecordingReview
from mne_focaldetect.review._server import listen, make_app
from mne_focaldetect.review._session import Session
from mne_focaldetect.study import Record
from tests.browser import Reader, assert_quiet, open_browser, review_server
from tests.helpers import detect, detect_seizures, rebuild


@pytest.fixture(scope="module")
def two_foci():
    raw, _ = fd.simulate_recording(
        duration=200,
        sources=["right temporal", "left frontal"],
        snr=5,
        rates={"spike": 2.5, "sharp wave": 0},
        seizures=[(130, 30)],
        random_state=2,
    )
    seizures = detect_seizures(raw)
    return raw, {"discharge": detect(raw).outside(seizures), "seizure": seizures}


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with open_browser(tmp_path_factory.mktemp("downloads")) as driver:
        yield driver


class Server:
    """A review in this process, whose answers can be held back or spoilt."""

    def __init__(self, raw, events, stem):
        record = Record.of("a", raw, events, searched=tuple(events))
        self.session = Session([RecordingReview(record, raw, stem)], stem)
        self.path = self.session.recordings[0].file.path
        self.running, self.failures = threading.Event(), 0
        self.running.set()

    @contextmanager
    def serving(self):
        with listen(0) as listener:
            port = listener.getsockname()[1]
            app = make_app(self.session, "secret", port)

            def answer(environ, respond):
                self.running.wait()
                if self.failures and environ["REQUEST_METHOD"] == "POST":
                    self.failures -= 1
                    respond("500 Internal Server Error", [])
                    return [b"No space left on device"]
                return app(environ, respond)

            server = make_server("127.0.0.1", port, answer, True, fd=listener.fileno())
            threading.Thread(target=server.serve_forever, daemon=True).start()
            self.address = f"http://127.0.0.1:{port}/?token=secret"
            yield self
            self.running.set()
            server.shutdown()
            server.server_close()

    def decisions(self):
        return pd.read_csv(self.path, sep="\t")

    def statuses(self):
        return self.session.current()[0].status

    def group(self, name):
        return next(g["ids"] for g in self.session.groups() if name in g["name"])

    def other_tab_rejects(self, ids):
        self.session.decide(dict.fromkeys(ids, "rejected"), 0)


@pytest.fixture
def server(two_foci, tmp_path):
    with Server(*two_foci, tmp_path / "a").serving() as server:
        yield server


@pytest.fixture
def reader(browser, server):
    yield Reader(browser, server.address)
    browser.get("about:blank")


def test_a_change_applies_only_to_what_its_reader_saw(reader, server):
    reader.enter_group("right temporal")
    members = server.group("right temporal")
    reader.decide("A")
    server.other_tab_rejects(members[:3])
    reader.click("undo")
    reader.saved()
    assert list(server.decisions().status) == ["rejected"] * 3
    assert "3 events had been changed in another tab" in reader.text("message")

    reader.enter_group("left frontal")
    members = server.group("left frontal")
    server.running.clear()  # so that this tab cannot hear of the other's decision
    reader.press("A")
    server.other_tab_rejects(members[-1:])
    server.running.set()
    reader.saved()
    assert list(server.statuses()[members]) == ["accepted"] * (len(members) - 1) + [
        "rejected"
    ]
    assert "1 event had been changed" in reader.text("message")


def test_no_decision_on_eeg_that_was_never_drawn(reader, server):
    events = server.session.current()[0]
    drawn = events.index[events.peak_time < reader.page_start + 10]
    server.running.clear()
    reader.press("a" * (len(drawn) + 3))
    assert "not on the screen" in reader.text("message")
    server.running.set()
    reader.saved()
    assert list(events.index[server.statuses() == "accepted"]) == list(drawn)

    Select(reader.part("seconds")).select_by_visible_text(
        "60 s"
    )  # so the next one is drawn
    reader.press(Keys.HOME, " ")
    reader.wait(lambda: reader.page_start < 30 and reader.is_drawn())
    ActionChains(reader.browser).double_click(reader.part("accept")).perform()
    reader.saved()
    assert len(server.decisions()) == len(drawn) + 1


def test_the_next_page_needs_no_server_and_another_tabs_marks_show(reader, server):
    start = reader.page_start
    pages = "return performance.getEntriesByType('resource').map(({ name }) => name)"
    reader.wait(
        lambda: f"start={start + 10:.0f}&" in str(reader.browser.execute_script(pages))
    )
    server.running.clear()
    reader.press(Keys.ARROW_RIGHT)
    reader.wait(lambda: reader.page_start == start + 10)
    server.running.set()
    server.session.set_threshold(5)
    reader.wait(lambda: reader.part("threshold").get_attribute("value") == "5")


def test_a_failed_save_is_sent_again(reader, server):
    server.failures = 1000
    reader.press("r")
    reader.sees("saved", "Not saved: 1")
    reader.wait(reader.is_drawn)
    reader.press("a")
    reader.sees("saved", "Not saved: 2")
    server.failures = 0
    reader.wait(lambda: reader.text("saved") == "Saved")
    assert list(server.decisions().status) == ["rejected", "accepted"]
    assert reader.text("message") == ""


def test_the_mouse_alone(reader, server):
    reader.click("reject")
    reader.saved()
    reader.click("previous")
    reader.wait(reader.is_drawn)
    reader.click("add")  # with the cursor on the rejected event
    assert "Where?" in reader.text("message")
    reader.click("cancel")
    assert (reader.text("message"), list(server.decisions().status)) == (
        "",
        ["rejected"],
    )
    reader.click("undecide")
    reader.saved()
    assert len(server.decisions()) == 0

    start = reader.page_start
    reader.click("forward")
    reader.wait(lambda: reader.page_start == start + 10)
    wheel = ActionChains(reader.browser)
    wheel.scroll_from_origin(
        ScrollOrigin.from_element(reader.part("eeg")), 0, 120
    ).perform()
    reader.wait(lambda: reader.page_start == start + 20)
    reader.click("play")
    reader.wait(lambda: reader.page_start >= start + 40)
    reader.click("play")
    assert reader.text("play") == "Play (L)"

    peaks = server.session.current()[0].peak_time.to_numpy()
    quiet = max(np.arange(3.5, 120, 10), key=lambda t: np.abs(peaks - t).min())
    reader.turn_to(quiet)
    reader.click("add")
    reader.click_on_page(quiet)
    reader.saved()
    assert_allclose(server.decisions().peak_time, [quiet], atol=0.1)
    reader.sees("undecide", "Remove")
    reader.click("undecide")
    reader.saved()
    assert len(server.decisions()) == 0


def test_a_groups_decision_shows_and_can_be_reversed_after_a_reload(reader, server):
    first = server.session.groups()[0]["name"].partition(": ")[2]
    second = server.session.groups()[1]["name"].partition(": ")[2]
    reader.enter_group(first)
    reader.decide("R")
    reader.enter_group(second)
    reader.sees("groups", f"Focus 1: {second}")  # which was Focus 2
    assert reader.group_button(second).get_attribute("aria-pressed") == "true"
    reader.decide("A")

    reader = Reader(reader.browser, server.address)
    assert "✓" in reader.group_button(second).text
    assert "✗" in reader.group_button(f"Rejected: Focus, {first}").text
    reader.enter_group("Rejected")
    reader.click("undecide-group")
    reader.saved()
    assert set(server.decisions().status) == {"accepted"}
    reader.wait(lambda: "Rejected" not in reader.text("groups"))


def test_keys_leave_a_closed_list_alone(reader):
    montage, start = reader.part("montage"), reader.page_start
    reader.browser.execute_script("arguments[0].focus()", montage)
    reader.press(Keys.ARROW_RIGHT)
    reader.wait(lambda: reader.page_start == start + 10)
    reader.browser.execute_script("arguments[0].focus()", montage)
    reader.press("a")
    assert (montage.get_attribute("value"), reader.text("saved")) == (
        "Longitudinal",
        "",
    )


def test_labels_of_overlapping_seizures_stay_apart(reader, server):
    server.session.add("seizure", 125, 140)
    reader.sees("progress", "1 of")
    reader.browser.execute_script("""
        window.labels = [];
        const fill = CanvasRenderingContext2D.prototype.fillText;
        CanvasRenderingContext2D.prototype.fillText = function (text, x, y, ...rest) {
          if (text.startsWith("Seizure")) labels.push([text, y]);
          fill.call(this, text, x, y, ...rest);
        };""")
    reader.turn_to(135)
    heights = dict(reader.browser.execute_script("return labels.slice(-2)"))
    assert abs(heights["Seizure ✓"] - heights["Seizure ?"]) > 12


def test_ends_groups_bad_marks_and_the_threshold(reader, server, two_foci):
    found, (seizure,) = two_foci[1].values()
    reader.enter_group("Seizures")
    reader.click("move-start")
    reader.click_at(124)
    reader.saved()
    (row,) = server.decisions().itertuples()
    assert_allclose(
        [row.onset, row.onset + row.duration], [124, seizure.spans[0, 1]], atol=0.05
    )
    assert (server.session.current()[0].trial_type == "seizure").sum() == 1
    reader.decide("z")
    assert (
        server.session.current()[0].query("trial_type == 'seizure'").onset.item()
        == seizure.onsets
    )

    right, left = server.group("right temporal"), server.group("left frontal")
    reader.enter_group("left frontal")
    reader.choose("move", "right temporal")
    assert len(server.group("right temporal")) == len(right) + 1
    reader.enter_group("left frontal")
    reader.choose("merge", "right temporal")
    assert set(server.group("right temporal")) == {*right, *left}
    assert set(server.statuses()) == {"unreviewed"}

    peak = found.times[np.argmax((found.times % 10 > 2) & (found.times % 10 < 8))]
    reader.click_at(peak - 1)
    reader.click("bad")
    reader.click_on_page(peak + 1)
    reader.click("bad")
    reader.saved()
    reader.choose("bads", "Pz")
    assert np.abs(server.session.current()[0].peak_time - peak).min() > 0.9
    assert "Pz" in server.session.recordings[0].record.events["discharge"].left_out
    threshold = round(float(np.median(found.score)), 1)
    reader.part("threshold").send_keys(
        Keys.CONTROL + "a" + Keys.NULL, str(threshold), Keys.ENTER
    )
    reader.saved()
    discharges = server.session.current()[0].query("trial_type == 'discharge'")
    assert 0 < len(discharges) < len(found) - 3
    assert discharges.score.min() > threshold
    kept = json.loads(server.path.with_suffix(".json").read_text())
    assert (kept["bad_channels"], kept["threshold"]) == (["Pz"], threshold)


def test_a_whole_study(browser, two_foci, tmp_path):
    raw, evening = two_foci[0], datetime(2031, 3, 4, 22, tzinfo=UTC)
    (folder := tmp_path / "eeg").mkdir()
    for name, start, end in (("a", 0, 70), ("b", 50, 140), ("c", 140, 199)):
        part = rebuild(raw.copy().crop(start, end, include_tmax=False))
        part.set_meas_date(evening + timedelta(seconds=start)).export(
            folder / f"{name}.edf"
        )
    before = {file: file.read_bytes() for file in folder.iterdir()}
    options = [folder, "--patient", "P", "--out", tmp_path, "--head", "sphere"]
    assert main(["detect", *map(str, options)]) == 0
    events = pd.read_csv(tmp_path / "P_study_events.tsv", sep="\t")
    browser.get_log("browser"), browser.get_log("performance")

    with review_server(*options) as (_, address):
        reader = Reader(browser, address)
        assert reader.text("progress") == f"0 of {len(events)} decided"
        reader.decide("a")
        reader.press(Keys.END, Keys.ARROW_RIGHT)
        reader.wait(lambda: reader.part("eeg").get_attribute("data-recording") == "1")
        reader.enter_group("Seizures")
        assert "1 of 1" in reader.text("event")
        reader.decide("r")

        reader.click("show-trends")
        reader.wait(lambda: reader.part("trends").get_property("naturalWidth"))
        paper = reader.part("paper")  # which the trends must leave all its channels
        reader.wait(lambda: reader.part("eeg").size["height"] <= paper.size["height"])
        reader.press("w")
        reader.wait((tmp_path / "c_reviewed_comments.lay").exists)
        assert_quiet(browser, address.partition("?")[0])
        browser.get("about:blank")
    assert {file: file.read_bytes() for file in folder.iterdir()} == before

    assert main(["detect", *map(str, options)]) == 0
    after = pd.read_csv(tmp_path / "P_study_events.tsv", sep="\t").set_index("event_id")
    assert list(after.decision[after.trial_type == "seizure"]) == ["rejected"]
    assert after.decision[events.event_id[0]] == "accepted"
    own = events[events.recording == "a"]
    notes = edfio.read_edf(tmp_path / "a_reviewed_annotations.edf")
    assert notes.startdatetime == evening.replace(tzinfo=None)
    assert_allclose([note.onset for note in notes.annotations], own.onset, atol=1e-3)
    side = (
        fd.read_study(tmp_path / "P_study.h5").foci[int(after.focus.iloc[0]) - 1].region
    )
    assert (
        notes.annotations[0].text
        == f"discharge, {side}, focus {after.focus.iloc[0]:.0f}"
    )
    assert notes.annotations[1].text.startswith("unreviewed discharge")
    assert len(mne.read_annotations(tmp_path / "a_reviewed_annotations.edf")) == len(
        own
    )
