"""Saved files: those of each format, and those that are not what they claim."""

import sys
from pathlib import Path

import h5py
import mne
import numpy as np
import pytest

import mne_focaldetect as fd
from mne_focaldetect.commands import main
from tests.helpers import assert_finds, detect

SAVED = Path(__file__).with_name("saved")  # written once, and never again


def test_first_format_of_detections():
    found = fd.read_detections(SAVED / "detections_1.h5")
    assert found.to_data_frame().region.tolist() == ["right temporal"] * 3
    assert fd.read_detections(SAVED / "seizures_1.h5").frequency == pytest.approx(
        [5.3], abs=1
    )


def test_second_format_of_detections():
    assert len(fd.read_detections(SAVED / "detections_2.h5").to_data_frame()) == 3
    row = fd.read_detections(SAVED / "seizures_2.h5").to_data_frame().iloc[0]
    assert (row.region, row.rhythm_start > 50) == ("right temporal", True)


def test_detections_that_name_the_template():
    found = fd.read_detections(SAVED / "detections_3_template.h5")
    assert found.to_data_frame().region.tolist() == ["right temporal"] * 3
    assert np.allclose(found.pos_mri, found.pos_mni)


def test_first_format_of_estimators(raw, truth):
    def read(name):
        return fd.read_estimator(SAVED / f"{name}_1.h5")

    peaks = raw.get_data()[:, raw.time_as_index(truth.times)].mean(1)
    assert read("localizer").predict([peaks])[0, 0] > 0.03
    assert read("selector").transform(raw).shape == (1, raw.n_times)
    assert read("rbf").regions == "pairs"
    assert read("localizer").test_error_ < 0.05
    assert read("rbf").score(raw, truth.discharges) > 0.5
    assert read("monitor").transform(raw).shape == (9, 19)


def test_second_format_of_estimators(raw, truth):
    def read(name):
        return fd.read_estimator(SAVED / f"{name}_2.h5")

    detector = read("detector")
    assert (detector.threshold, detector.head_model["is_sphere"]) == (2.5, True)
    assert_finds(detector.detect(raw), truth)
    assert not read("seizure_detector").detect(raw)
    peaks = raw.get_data()[:, raw.time_as_index(truth.times)].mean(1)
    assert read("fitter").predict([peaks])[0, 0] > 0.03


def test_first_format_of_a_scan():
    scan = fd.read_scan(SAVED / "scan_1.h5")
    assert len(scan) == 75
    assert len(scan.detect(0.3, 0.5)) > len(scan.detect(0.99, 0.001)) == 0


def test_first_format_of_a_classifier(raw, truth):
    """Its one rule is that a discharge stands out in a matched filter."""
    found = detect(raw, classifier=SAVED / "classifier_1.h5")
    assert len(fd.match_events(found.times, truth.times)) == len(truth.times)


@pytest.mark.parametrize("trick", ["class", "size", "link"])
def test_a_file_runs_no_code_and_claims_no_memory(tmp_path, trick):
    (path := tmp_path / "a.h5").write_bytes((SAVED / "detections_1.h5").read_bytes())
    with h5py.File(path, "a") as file:
        top = file["mne_focaldetect"]
        if trick == "class":
            top.create_group("key_x").attrs["TITLE"] = "this.Zen"
        elif trick == "size":
            top.create_dataset("key_x", (10**6, 10**6), "f8", chunks=True).attrs[
                "TITLE"
            ] = "ndarray"
        else:
            top["key_x"] = h5py.ExternalLink(
                str(SAVED / "detections_1.h5"), "mne_focaldetect"
            )
    with pytest.raises(ValueError, match="damaged"):
        fd.read_detections(path)
    assert "this" not in sys.modules


def test_limits(raw, tmp_path):
    for n_channels, sfreq, message in [
        (2000, 200, "limit is 1024"),
        (19, 1e6, "64 to 50000 Hz"),
    ]:
        info = mne.create_info(
            raw.ch_names if n_channels == 19 else n_channels, sfreq, "eeg"
        )
        huge = mne.io.RawArray(np.ones((n_channels, 9)), info)
        with pytest.raises(ValueError, match=message):
            fd.FocalDetector().fit(huge).detect(huge)
    raw.export(path := tmp_path / "a.edf")
    content = path.read_bytes()
    path.write_bytes(content[:236] + b"99999999" + content[244:])
    with pytest.raises(ValueError, match="90 of its 99999999 records"):
        fd.read_recording(path)


def test_every_sample_format_is_analysed_or_refused_in_a_line(data, tmp_path, capsys):
    main(["detect", str(data / "formats"), "--out", str(tmp_path)])
    errors = [
        line
        for line in capsys.readouterr().err.splitlines()
        if line.startswith("error")
    ]
    assert all("At least 8" in line or "are numbered" in line for line in errors)
    assert len(list(tmp_path.glob("*_report.html"))) >= 6
