"""The review's server: whom it answers, what it shows, and what it keeps."""

import json
import shutil
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mne_focaldetect as fd
from mne_focaldetect.commands import main
from mne_focaldetect.detect import with_marks
from mne_focaldetect.review import RecordingReview, _adjustments, _following
from mne_focaldetect.review._server import listen, make_app
from mne_focaldetect.review._session import Session
from mne_focaldetect.study import Record, Source, find_sources
from tests.clinic import counts, write_persyst
from tests.helpers import detect, detect_seizures

PAGE = {"start": 20, "seconds": 10, "low": 0, "high": 0, "notch": 0}


@pytest.fixture(scope="module")
def no_seizures(_patient):
    return detect_seizures(_patient[0])[:0]


@pytest.fixture
def start(raw, found, no_seizures, tmp_path):
    def start(discharges=found, recording=raw):
        return open_session(recording, discharges, no_seizures, tmp_path / "a")

    return start


def open_session(raw, discharges, seizures, stem):
    events = {"discharge": discharges, "seizure": seizures}
    record = Record.of(stem.name, raw, events, searched=tuple(events))
    return Session([RecordingReview(record, raw, stem)], stem)


def ask(session, path, body=None, token="secret", headers=None, **query):
    client = make_app(session, "secret", 8123).test_client()
    return client.open(
        path,
        method="GET" if body is None else "POST",
        json=body,
        headers=headers,
        base_url="http://127.0.0.1:8123",
        query_string=query | {"token": token},
    )


def statuses(session):
    return list(session.current()[0].status)


def decide(session, rows, status):
    events, revision = session.current()
    session.decide(dict.fromkeys(events.index[rows], status), revision)


def traces(session, montage, **changes):
    response = ask(session, "/page", montage=montage, **PAGE | changes)
    about = json.loads(response.headers["X-About"])
    data = np.frombuffer(response.data, "<f4").reshape(-1, about["columns"])
    rows = dict(ask(session, "/recording").json["montages"])[montage]
    return {row["name"]: x for row, x in zip(rows, data, strict=False)}, data[
        len(rows) :
    ]


@pytest.mark.parametrize(
    "stranger",
    [
        {"token": ""},
        {"token": "secre"},
        {"token": "sécret"},
        {"headers": {"Host": "example.org:8123"}},
        {"headers": {"Host": "127.0.0.1.example.org:8123"}},
        {"headers": {"Origin": "http://example.org"}},
        {"headers": {"Origin": "http://127.0.0.1:8124"}},
        {"headers": {"Origin": "null"}},
    ],
)
def test_strangers_get_nothing(start, stranger):
    session = start()
    body = {"changes": {session.current()[0].index[0]: "rejected"}, "seen": 0}
    for rule in make_app(session, "secret", 8123).url_map.iter_rules():
        path = rule.rule.replace("<int:number>", "0").replace(
            "<path:name>", "report/templates/traces.js"
        )
        assert (
            ask(
                session, path, body if "POST" in rule.methods else None, **stranger
            ).status_code
            == 403
        )
    assert not session.recordings[0].file.path.exists()
    assert ask(session, "/decide", body).status_code == 200


def test_it_serves_no_file_and_refuses_nonsense(start):
    session = start()
    decide(session, [0], "accepted")
    before = session.recordings[0].file.path.read_bytes()
    for path in ("/a_review.tsv", "/static/app.css", "/../pyproject.toml"):
        assert ask(session, path).status_code == 404
    for change in ({"start": "nan"}, {"start": -1}, {"seconds": 1e6}, {"montage": "x"}):
        assert (
            ask(session, "/page", **PAGE | {"montage": "Average"} | change).status_code
            == 400
        )
    for path, body in (
        ("/decide", {"changes": {"d1": "accepted"}, "seen": 0}),
        ("/decide", {"changes": {session.current()[0].index[0]: "=1+1"}, "seen": 0}),
        ("/decide", []),
        ("/add", {"kind": "discharge", "start": 500, "end": 500}),
        ("/add", {"kind": "seizure", "start": 5, "end": 5.2}),
    ):
        assert ask(session, path, body).status_code == 400
    assert session.recordings[0].file.path.read_bytes() == before


def test_it_listens_on_the_loopback_address_and_names_a_busy_port(capsys):
    with listen(0) as listener:
        host, port = listener.getsockname()
        assert (host, listener.family) == ("127.0.0.1", socket.AF_INET)
        assert main(["review", "a.edf", "--port", str(port)]) == 1
    assert f"Cannot use port {port}" in capsys.readouterr().err


def test_montages_are_the_differences_that_they_name(start, raw):
    ecg = mne.io.RawArray(
        1e-3 * np.sin(7 * raw.times[None]),
        mne.create_info(["EKG"], raw.info["sfreq"], "eeg"),
    )
    session = start(recording=raw.copy().add_channels([ecg], force_update_info=True))
    first = round(20 * raw.info["sfreq"])
    samples = dict(zip(raw.ch_names, 1e6 * raw.get_data(), strict=True))
    samples["avg"] = np.mean(list(samples.values()), axis=0)
    for montage, n_rows in (
        ("Longitudinal", 18),
        ("Transverse", 18),
        ("Average", 19),
        ("As recorded", 19),
    ):
        rows, _ = traces(session, montage)
        assert np.ptp(rows.pop("EKG")) == pytest.approx(2000, rel=1e-3)
        assert len(rows) == n_rows
        for name, shown in rows.items():
            plus, _, minus = name.partition("–")
            expected = (samples[plus] - samples.get(minus, 0))[
                first : first + len(shown)
            ]
            assert_allclose(shown - shown.mean(), expected - expected.mean(), atol=1e-2)


@pytest.mark.parametrize(
    ("frequency", "setting", "gain"),
    [
        (50, {"notch": 50}, 0),
        (10, {"notch": 50}, 1),
        (1, {"low": 1}, 0.707),
        (30, {"high": 30}, 0.5),
    ],
)
def test_filters(start, raw, frequency, setting, gain):
    wave = 1e-3 * np.sin(2 * np.pi * frequency * raw.times)
    plain, _ = traces(start(), "As recorded", **setting)
    added, _ = traces(
        start(recording=raw.copy().apply_function(lambda x: x + wave)),
        "As recorded",
        **setting,
    )
    assert np.std(added["Cz"] - plain["Cz"]) / 707 == pytest.approx(gain, abs=0.02)


def test_the_map_has_right_on_the_right_and_ignores_a_faulty_electrode(
    start, raw, found
):
    noise = np.random.default_rng(0).normal(0, 2e-3, raw.n_times)
    session = start(recording=raw.apply_function(lambda x: x + noise, "O1"))
    rows, potentials = traces(
        session, "Average", start=found.times[found.score.argmax()], low=1
    )
    assert rows["O1–avg"].std() > 30 * rows["O2–avg"].std()
    weights = np.frombuffer(ask(session, "/map").data, "<f4").reshape(56 * 56, -1)
    image = np.abs(weights @ potentials[:, 0]).reshape(56, 56)
    assert np.argmax(image[14:42].max(0)) > 42


def test_two_servers_lose_nothing_of_each_other(start, found):
    sessions = start(), start()
    with ThreadPoolExecutor(4) as pool:
        list(
            pool.map(
                lambda i: decide(sessions[i % 2], [i], "accepted"), range(len(found))
            )
        )
    assert statuses(sessions[0]) == statuses(start()) == ["accepted"] * len(found)


def test_a_decision_that_cannot_be_written_is_not_shown(start, monkeypatch):
    def full(*args):
        raise OSError("No space left on device")

    session = start()
    monkeypatch.setattr(shutil, "copyfileobj", full)
    response = ask(
        session,
        "/decide",
        {"changes": {session.current()[0].index[0]: "accepted"}, "seen": 0},
    )
    assert (response.status_code, set(statuses(session))) == (500, {"unreviewed"})


def test_decisions_outlive_their_detections(start, raw, found):
    session = start()
    decide(session, [0], "rejected")
    decide(session, [1, 2], "accepted")
    other_run = detect(raw, h_freq=30)
    other_run = other_run[np.abs(other_run.times - found.times[1]) > 0.2]
    later = start(other_run)
    assert statuses(later)[:4] == ["rejected", "accepted", "accepted", "unreviewed"]
    assert len(statuses(later)) == len(other_run) + 1
    final = final_table(later)
    assert_allclose(final.peak_time[:2], found.times[1:3], atol=0.02)


def final_table(session):
    session.write_report()
    return pd.read_csv(
        session.recordings[0].file.path.with_name("a_reviewed_events.tsv"), sep="\t"
    )


def test_what_is_accepted_in_unusable_eeg_stays_in_the_results(start, raw, found):
    decide(start(), [0], "accepted")
    raw.annotations.append([found.times[0] - 1, 40], [2, 20], "BAD_muscle")
    session = start(detect(raw), raw)
    session.add("seizure", 42, 58)
    last = final_table(session)[-2:]
    assert list(last.trial_type) == ["discharge", "seizure"]
    assert_allclose(last.peak_time, [found.times[0], 50], atol=1e-3)
    assert set(last.status) == {"accepted"}
    page = session.results.report_path.read_text("utf-8")
    assert "accepted 1 seizure, 1 in EEG that could not be analysed" in page


def test_added_events_are_accepted_and_hide_no_longer_seizure(raw, found, tmp_path):
    seizure = with_marks(
        fd.SeizureDetector().localize(raw, [[30, 70]]), np.array([False])
    )
    session = open_session(raw, found[1:], seizure, tmp_path / "a")
    session.add("discharge", found.times[0], found.times[0])
    session.add("seizure", 26, 31)
    table = final_table(session)
    assert table.status[0] == "accepted"
    seizures = table[table.trial_type == "seizure"]
    assert list(seizures.status) == ["accepted", "unreviewed"]


def test_no_trace_joins_two_sides_that_have_their_own_ears(start, raw):
    raw.rename_channels(lambda name: f"{name}-A{2 if name[-1] in '2468' else 1}")
    session = start(detect(raw), raw)
    assert len(traces(session, "Longitudinal")[0]) == 18
    transverse = traces(session, "Transverse")[0]
    assert "C3–Cz" in transverse
    assert not {"Cz–C4", "O1–O2"} & set(transverse)
    assert "C3–avg*" in traces(session, "Average")[0]


def test_foci_follow_the_decisions_and_an_added_event_can_come_back(start, found):
    session = start(found[1:])
    time = found.times[0] + 0.03
    added = ask(session, "/add", {"kind": "discharge", "start": time, "end": time}).json
    name, before = added["id"], added["before"]
    assert name in session.groups()[0]["ids"]
    session.decide({name: before}, 0)
    assert len(statuses(session)) == len(found) - 1
    session.decide({name: "accepted"}, 0)
    assert len(statuses(session)) == len(found)
    decide(session, slice(None), "rejected")
    assert [group["name"] for group in session.groups()] == ["Rejected"]
    session.write_report()
    assert "No focus of discharges" in session.results.report_path.read_text("utf-8")


def test_a_readers_own_columns_stay(start):
    session = start()
    decide(session, [0, 1], "accepted")
    table = pd.read_csv(session.recordings[0].file.path, sep="\t").assign(
        remark=["clear", "ask Dr Ö"]
    )
    table.to_csv(session.recordings[0].file.path, sep=";", decimal=",", index=False)
    decide(session, [1, 2], "rejected")
    table = pd.read_csv(session.recordings[0].file.path, sep="\t")
    assert list(table.status) == ["accepted", "rejected", "rejected"]
    assert list(table.remark[:2]) == ["clear", "ask Dr Ö"]


def test_a_foreign_or_damaged_table_is_left_alone(start, raw):
    decide(session := start(), [0], "accepted")
    path = session.recordings[0].file.path
    with pytest.raises(ValueError, match="of another recording"):
        start(recording=raw.copy().apply_function(lambda x: x[::-1]))
    path.write_text(text := path.read_text().replace("accepted", "maybe"))
    with pytest.raises(ValueError, match="untouched"):
        decide(session, [1], "accepted")
    assert path.read_text() == text


def test_a_saved_review_opens(start, tmp_path):
    saved = Path(__file__).parents[1] / "saved" / "review.tsv"
    shutil.copy(saved, tmp_path / "a_review.tsv")
    decided = start().current()[0].query("status != 'unreviewed'")
    assert list(decided.origin) == ["detected", "detected", "added"]
    assert list(fd.read_events(saved, reviewed=True).description) == [
        "rejected/discharge",
        "discharge",
        "seizure",
    ]


def test_an_undecided_event_keeps_its_remark_and_is_no_mark(start):
    decide(session := start(), [0, 1], "accepted")
    path = session.recordings[0].file.path
    pd.read_csv(path, sep="\t").assign(remark=["ask", None]).to_csv(
        path, sep="\t", index=False
    )
    decide(session, [0, 1], "unreviewed")
    assert pd.read_csv(path, sep="\t")[["status", "remark"]].to_numpy().tolist() == [
        ["unreviewed", "ask"]
    ]
    assert set(statuses(start())) == {"unreviewed"}
    assert len(fd.read_events(path)) == 0


def test_events_go_back_as_persyst_comments(raw, tmp_path):
    (own := tmp_path / "clinic").mkdir()
    path = write_persyst(
        own / "a.lay", raw.ch_names, counts(raw), Comments="1.0,0,0,100,eyes closed"
    )
    before, recording = path.read_bytes(), fd.read_recording(path)
    found = detect(recording)
    events = {"discharge": found, "seizure": detect_seizures(recording)}
    record = Record.of("a", recording, events, origin=Source(path))
    session = Session(
        [RecordingReview(record, recording, tmp_path / "a")], tmp_path / "a"
    )
    decide(session, [0], "rejected")
    decide(session, [1], "accepted")
    session.write_report()
    lines = (tmp_path / "a_reviewed_comments.lay").read_text("latin-1").splitlines()
    assert f"File={path.with_suffix('.dat')}" in lines
    (own / "copy.lay").write_text("\n".join(lines), "latin-1")
    notes = fd.read_recording(own / "copy.lay").annotations
    notes = notes[np.flatnonzero(notes.description != "eyes closed")]
    assert_allclose(notes.onset, found.onsets[1:], atol=1e-3)
    assert notes.description[0] == "discharge, right temporal, focus 1"
    assert_allclose(
        fd.FocalDetector().localize(recording, notes).times, found.times[1:2], atol=0.02
    )
    assert path.read_bytes() == before
    (own / "copy.lay").unlink()
    assert [source.path for source in find_sources(tmp_path)] == [path]


def test_a_move_or_a_threshold_leaves_another_tabs_alone(start, found):
    session = start()
    first, second, *rest = session.current()[0].index
    session.regroup([first], [])
    body = {"ids": [first, second], "into": rest, "expected": {first: "", second: ""}}
    moved = ask(session, "/regroup", body).json
    assert (moved["ids"], moved["conflicts"]) == ([second], [first])
    assert first not in session.groups()[0]["ids"]

    own = found.parameters["threshold"]
    session.set_threshold(own + 1, own)
    refused = ask(session, "/threshold", {"threshold": own + 2, "expected": own})
    assert (refused.status_code, session.results.threshold) == (400, own + 1)
    with session.results.study() as study:  # and so on the report's first page
        assert f"moved the threshold from {own:g} to" in study.warnings["a"][0]


def test_a_bad_mark_with_which_the_search_fails_is_taken_back(start, monkeypatch):
    def fail(*args):
        raise ValueError("Too few electrodes are left.")

    monkeypatch.setattr(_adjustments, "search_again", fail)
    refused = ask(start(), "/bad-channel", {"name": "Cz", "bad": True})
    assert (refused.status_code, refused.text) == (400, "Too few electrodes are left.")
    assert ask(start(), "/recording").json["badChannels"] == []


def test_a_focus_is_drawn_again_only_after_a_decision(start, monkeypatch):
    sizes = []
    monkeypatch.setattr(_following, "as_png", lambda _: b"a picture")
    monkeypatch.setattr(
        _following, "plot_source", lambda focus, _: sizes.append(len(focus.detections))
    )
    session = start()
    for row in (0, 1):
        decide(session, [row], "rejected")
        for path in 2 * ("/groups", "/focus/0"):
            assert ask(session, path).status_code == 200
    assert sizes == [sizes[0], sizes[0] - 1]
