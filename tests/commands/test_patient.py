"""``detect --patient``, and the subjects of a BIDS data set."""

import json
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mne_focaldetect as fd
from mne_focaldetect.commands import main
from tests.browser import MARKUP, assert_quiet
from tests.helpers import rebuild

NOON = datetime(2031, 3, 4, 12, tzinfo=UTC)


def export(raw, path, start, end):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    part = rebuild(raw.copy().crop(start, end, include_tmax=False))
    part.set_meas_date(NOON + timedelta(seconds=start)).export(path)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(path):
    return pd.read_csv(path, sep="\t")


def test_a_stay_grows_file_by_file(raw, browser, capsys):
    export(raw, "eeg/b.edf", 25, 60)
    export(raw, "eeg/c.edf", 60, 89)
    Path("eeg/broken.edf").touch()
    command = ["detect", "eeg", "--patient", "P7", "--label", MARKUP]
    assert main(command) == 1
    assert "Patient P7:\n  Right temporal focus" in capsys.readouterr().out
    before = table("results/P7_study_events.tsv")
    written = Path("results/b_report.html").stat().st_mtime_ns

    assert main(command) == 1
    assert "P7: up to date" in capsys.readouterr().out
    assert main(["detect", "eeg/b.edf", "--patient", "P7"]) == 1
    assert "also holds c" in capsys.readouterr().err

    export(raw, "eeg/a.edf", 0, 40)
    first = before.iloc[0]
    Path("results/b_review.tsv").write_text(
        "onset\tduration\ttrial_type\tpeak_time\tstatus\n"
        f"{first.onset}\t{first.duration}\tdischarge\t{first.peak_time}\trejected\n"
    )
    assert main(command) == 1
    assert Path("results/b_report.html").stat().st_mtime_ns == written
    after = table("results/P7_study_events.tsv")
    assert set(before.event_id) < set(after.event_id)
    assert list(after.event_id[after.decision == "rejected"]) == [first.event_id]
    with pytest.warns(RuntimeWarning, match="broken is left out"):
        in_python = fd.analyze("eeg")
    assert_allclose(after.study_time, in_python.events.study_time, atol=0.02)
    assert list(fd.read_study("results/P7_study.h5").failures) == ["broken"]
    (row,) = table("results/patients.tsv").itertuples()
    assert (row.patient, row.recordings, row.failed, row.region) == (
        "P7",
        3,
        1,
        "right temporal",
    )

    browser.get(Path("results/index.html").absolute().as_uri())
    assert "the file is empty" in browser.find_element("tag name", "body").text
    links = browser.find_elements("tag name", "a")
    assert len(links) == 4
    links[0].click()
    summary = browser.find_element("id", "fd-conference")
    assert summary.text.startswith("Right temporal focus")
    assert "1 recording could not be analysed" in summary.text
    assert len(summary.find_elements("tag name", "img")) == 2
    assert browser.find_elements("css selector", "img[src=x]") == []
    assert_quiet(browser)


def test_each_bids_subject_is_a_patient(raw):
    for subject, run, start in (("01", 1, 0), ("01", 2, 30), ("02", 1, 60)):
        export(
            raw,
            f"set/sub-{subject}/eeg/sub-{subject}_task-a_run-{run}_eeg.edf",
            start,
            start + 29,
        )
    Path("set/dataset_description.json").write_text(json.dumps({"Name": "a"}))
    assert main(["detect", "set", "--head", "sphere"]) == 0
    patients = table("results/patients.tsv")
    assert patients[["patient", "recordings"]].to_numpy().tolist() == [
        ["sub-01", 2],
        ["sub-02", 1],
    ]
    study = fd.read_study("results/sub-01/sub-01_study.h5")
    assert list(study.recordings.recording) == [
        "sub-01_task-a_run-1",
        "sub-01_task-a_run-2",
    ]
    assert main(["detect", "set", "--head", "sphere", "--patient", "all"]) == 1


def test_other_patients_and_other_peoples_files_are_refused(raw, capsys):
    for name, number in (("a", "7"), ("b", "8")):
        raw.info["subject_info"] = {"his_id": number}
        raw.copy().crop(0, 10).save(f"{name}_raw.fif")
    command = ["detect", "--head", "sphere", "--out", ".", "a_raw.fif"]
    assert main([*command, "b_raw.fif", "--patient", "P"]) == 1
    assert "name different patients" in capsys.readouterr().err
    assert "different patients" in Path("index.html").read_text("utf-8")
    Path("Q_study.h5").write_text("mine")
    assert main([*command, "--patient", "Q"]) == 1
    assert Path("Q_study.h5").read_text() == "mine"
    assert main([*command, "--patient", "../Q"]) == 1
