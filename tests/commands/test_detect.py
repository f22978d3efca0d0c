import json
import subprocess
import sys

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mne_focaldetect as fd
from mne_focaldetect.commands import main
from tests.helpers import detect, millimetres
from tests.recordings import staged_seizure


@pytest.fixture
def edf(raw, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    raw.export(tmp_path / "patient.edf")
    return tmp_path / "patient.edf"


def test_outputs(edf, found, tmp_path, capsys):
    assert main(["detect", "patient.edf", "--out", "out"]) == 0
    assert "focus 1: right temporal" in capsys.readouterr().out
    table = pd.read_csv("out/patient_events.tsv", sep="\t")
    assert_allclose(table.peak_time, found.times, atol=1e-3)
    in_template = detect(fd.read_recording(edf), head_model="template")
    assert_allclose(table[["x", "y", "z"]], in_template.pos, atol=1e-5)
    assert_allclose(table[["mni_x", "mni_y", "mni_z"]], in_template.pos_mni, atol=1e-5)
    assert table.focus.mode()[0] == 1
    sidecar = json.loads((tmp_path / "out/patient_events.json").read_text())
    assert set(table) <= set(sidecar)
    assert sidecar["Foci"][0]["Region"] == "right temporal"
    assert len(fd.read_detections("out/patient_detections.h5")) == len(found)


def test_existing_results_are_kept(edf, tmp_path, capsys):
    (mine := tmp_path / "patient_events.tsv").write_text("mine")
    assert main(["detect", "patient.edf", "--out", "."]) == 1
    assert "--overwrite" in capsys.readouterr().err
    assert mine.read_text() == "mine"
    assert main(["detect", "patient.edf", "--out", ".", "--overwrite"]) == 0
    assert mine.read_text().startswith("onset\tduration")


def test_bad_files_get_a_line_each_and_the_rest_are_done(edf, tmp_path, capsys):
    (tmp_path / "empty.edf").touch()
    (tmp_path / "cut.edf").write_bytes(edf.read_bytes()[:99999])
    names = ["missing.edf", "empty.edf", "cut.edf"]
    assert main(["detect", *names, "patient.edf"]) == 1
    lines = capsys.readouterr().err.splitlines()
    assert [name in line for name, line in zip(names, lines, strict=True)] == [True] * 3
    assert {file.name[:7] for file in tmp_path.glob("results/*")} == {
        "index.h",
        "patient",
        "summary",
    }
    summary = pd.read_csv("results/summary.tsv", sep="\t", index_col="results")
    assert summary.region["patient"] == "right temporal"
    assert "truncated" in summary.status["cut"]


def test_same_name_in_two_folders(edf, tmp_path):
    for folder in ("cohort/a", "cohort/b"):
        (tmp_path / folder).mkdir(parents=True)
        (tmp_path / folder / "eeg.edf").write_bytes(edf.read_bytes())
    assert main(["detect", "cohort"]) == 0
    tables = sorted(file.name for file in tmp_path.glob("results/*events.tsv"))
    assert tables == ["a_eeg_events.tsv", "b_eeg_events.tsv"]


def test_the_sphere_can_be_chosen(edf, found, capsys):
    assert main(["detect", "patient.edf", "--head", "sphere"]) == 0
    assert_allclose(
        fd.read_detections("results/patient_detections.h5").pos, found.pos, atol=1e-3
    )
    assert main(["detect", "patient.edf", "--mri", "T1.nii"]) == 1
    assert "--mri needs the --forward" in capsys.readouterr().err


def test_train_then_detect(edf, found, capsys):
    assert main(["detect", "patient.edf", "--localizer", "cap.h5"]) == 1
    assert "cap.h5 does not exist" in capsys.readouterr().err
    assert (
        main(["train", "patient.edf", "--out", "cap.h5", "--examples", "300000"]) == 0
    )
    assert main(["detect", "patient.edf", "--localizer", "cap.h5"]) == 0
    placed = fd.read_detections("results/patient_detections.h5")
    assert placed.parameters["localizer"].startswith("NNDipoleFitter")
    assert millimetres(placed.pos, found.pos).min() > 0.01
    assert (placed.residual < found.residual + 0.1).all()
    assert set(placed.regions) == {"right temporal"}


def test_demo(tmp_path, capsys):
    assert main(["demo", "--out", str(tmp_path)]) == 0
    summary = capsys.readouterr().out
    assert "focus 1: right temporal" in summary
    assert "and 1 seizure" in summary


def test_version_and_help():
    command = [sys.executable, "-m", "mne_focaldetect"]
    assert fd.__version__ in subprocess.check_output([*command, "--version"], text=True)
    assert "--out" in subprocess.check_output([*command, "detect", "--help"], text=True)


def test_marks_are_localised_in_place_of_a_search(edf, truth, tmp_path, capsys):
    rows = [f"{time + 0.03:.3f};spike".replace(".", ",") for time in truth.times[:5]]
    (tmp_path / "marks.csv").write_text("\n".join(["Onset;Label", *rows]))
    assert main(["detect", "patient.edf", "--marks", "marks.csv"]) == 0
    printed = capsys.readouterr().out
    assert "5 marked discharges" in printed
    assert "focus 1: right temporal" in printed
    table = pd.read_csv("results/patient_events.tsv", sep="\t")
    assert_allclose(table.peak_time, truth.times[:5], atol=0.012)
    assert "from a reader's marks" in (
        tmp_path / "results/patient_report.html"
    ).read_text("utf-8")


@pytest.mark.parametrize("end", ["", "190,Seizure end"])
def test_a_noted_seizure_leaves_no_focus_of_its_sharp_waves(
    data, tmp_path, capsys, end
):
    raw, (onset, _) = staged_seizure(data, "PN00-1")
    raw.save(path := tmp_path / "a_raw.fif")
    (marks := tmp_path / "a.csv").write_text(
        f"onset,label\n{onset},Seizure onset\n{end}"
    )
    options = ["--marks", marks, "--out", tmp_path, "--head", "sphere"]
    assert main(["detect", *map(str, [path, *options])]) == 0
    (seizure,) = fd.read_detections(tmp_path / "a_raw_seizures.h5")
    assert seizure.durations == [70 if end else 30]
    assert "no focus" in capsys.readouterr().out


def test_no_discharges_is_not_said_of_eeg_that_was_not_seen(raw, tmp_path, capsys):
    raw[:, 3 * 256 :] = 0
    raw.save(tmp_path / "a_raw.fif")
    assert main(["detect", str(tmp_path / "a_raw.fif"), "--out", str(tmp_path)]) == 0
    printed = capsys.readouterr()
    assert "too little to say" in printed.out
    assert "3 % of the time" in printed.out
    assert "Only 3 s of 90 s" in printed.err
    page = (tmp_path / "a_raw_report.html").read_text("utf-8")
    assert "Too little usable EEG" in page
    assert "No discharge" not in page


def test_the_classic_thresholds(edf, capsys):
    limits = [
        "--min-dominance",
        "0.8",
        "--max-residual",
        "0.03",
        "--max-eccentricity",
        "0.9",
    ]
    assert (
        main(
            [
                "detect",
                "patient.edf",
                "--method",
                "classic",
                "--head",
                "sphere",
                *limits,
            ]
        )
        == 0
    )
    expected = detect(
        fd.read_recording(edf),
        method="classic",
        min_dominance=0.8,
        max_residual=0.03,
        max_eccentricity=0.9,
    )
    assert len(expected)
    assert_allclose(
        fd.read_detections("results/patient_detections.h5").times, expected.times
    )
    assert main(["detect", "patient.edf", "--pattern", "rhythm"]) == 1
    assert main(["detect", "patient.edf", "--min-dominance", "65"]) == 1
    errors = capsys.readouterr().err
    assert "has no --pattern" in errors
    assert "from 0 to 1" in errors


def test_a_table_in_parts_equals_the_whole(tmp_path, monkeypatch):
    raw, _ = fd.simulate_recording(duration=150, seizures=[(100, 25)], random_state=0)
    raw.save(path := tmp_path / "a_raw.fif")
    tables = []
    for part in (1000, 3):
        monkeypatch.setattr("mne_focaldetect.study._tables._PART", part)
        options = ["--out", str(tmp_path), "--head", "sphere", "--overwrite"]
        assert main(["detect", str(path), *options]) == 0
        tables.append(pd.read_csv(tmp_path / "a_raw_events.tsv", sep="\t"))
    assert len(tables[0]) > 9
    assert "seizure" in set(tables[0].trial_type)
    pd.testing.assert_frame_equal(*tables, rtol=1e-3)


def test_a_reviews_export_keeps_its_meaning(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    raw, truth = fd.simulate_recording(
        duration=150, snr=4, seizures=[(100, 25)], random_state=0
    )
    raw.save("a_raw.fif")
    statuses = ["accepted", "unreviewed", "unreviewed", "rejected"]
    rows = [
        f"{t - 0.05}\t0.1\tdischarge\t{s}"
        for t, s in zip(truth.times, statuses, strict=False)
    ]
    lines = [
        "onset\tduration\ttrial_type\tstatus",
        *rows,
        "99\t28\tseizure\trejected",
        "5\t0\tcough\t",
    ]
    (tmp_path / "a_raw.tsv").write_text("\n".join(lines))
    options = ["a_raw.fif", "--head", "sphere"]
    assert main(["detect", *options, "--marks", "a_raw.tsv"]) == 0
    table = pd.read_csv("results/a_raw_events.tsv", sep="\t")
    assert list(table.trial_type) == ["discharge"] * 3
    assert list(table.marked) == [True, False, False]

    assert main(["evaluate", *options, "--out", "scored"]) == 0
    assert "Left out 2 unreviewed rows" in capsys.readouterr().err
    scores = pd.read_csv("scored/evaluation.tsv", sep="\t").iloc[0]
    n_found = len(fd.read_detections("scored/a_raw_detections.h5"))
    assert (scores.hits, scores.missed, scores["false"]) == (1, 0, n_found - 3)
    page = (tmp_path / "scored/evaluation.html").read_text("utf-8")
    assert '<a href="a_raw_report.html">' in page
    assert "1 described as &#39;cough&#39;; 2 rejected; 2 unreviewed" in page


def test_a_truncated_file_is_not_all_of_the_time(edf, tmp_path):
    edf.write_bytes(edf.read_bytes()[: edf.stat().st_size // 5])
    assert main(["detect", "patient.edf", "--allow-truncated", "--head", "sphere"]) == 0
    page = (tmp_path / "results/patient_report.html").read_text("utf-8")
    assert "(18 % of the time" in page
    assert "is truncated: 17 of 90 s" in page
