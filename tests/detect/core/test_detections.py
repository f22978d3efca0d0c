from datetime import UTC, datetime

import h5io
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import mne_focaldetect as fd
from tests.helpers import detect, detect_seizures
from tests.routes import patient


def test_indexing(found):
    assert_array_equal(found[-1].times, found.times[-1:])
    assert_array_equal(found[1:3].pos, found.pos[1:3])
    strong = found.score > np.median(found.score)
    assert_array_equal(found[strong].score, found.score[strong])
    assert len(list(found)) == len(found)
    with pytest.raises(IndexError):
        found[len(found)]


def test_dipole_and_table(found):
    dipole, table = found.to_dipole(), found.to_data_frame()
    assert_allclose(dipole.gof, 100 * (1 - found.residual))
    assert_allclose(dipole.amplitude, found.amplitude)
    assert_allclose(np.linalg.norm(dipole.ori, axis=1), 1)
    assert list(table)[:7] == ["onset", "duration", "trial_type", "peak_time", *"xyz"]
    assert_array_equal(table[["x", "y", "z"]], found.pos)


@pytest.mark.parametrize("date", [None, datetime(2020, 1, 2, 3, 4, tzinfo=UTC)])
@pytest.mark.parametrize("name", ["cropped_raw.fif", "cropped.edf"])
def test_annotations_stay_on_the_peaks(raw, truth, tmp_path, date, name):
    raw.set_meas_date(date).crop(11, 61, include_tmax=False)
    found = detect(raw)
    raw.set_annotations(raw.annotations + found.to_annotations())
    (raw.export if name.endswith("edf") else raw.save)(tmp_path / name)
    again = mne.io.read_raw(tmp_path / name)
    events, _ = mne.events_from_annotations(again)
    onsets = (events[:, 0] - again.first_samp) / 256
    assert_allclose(onsets, found.onsets, atol=5e-3)
    assert len(fd.match_events(onsets + 11, truth.times)) >= 6


@pytest.mark.parametrize("rows", [slice(None), slice(0)])
def test_save_and_read(raw, found, tmp_path, rows):
    found[rows].save(tmp_path / "a.h5")
    again = fd.read_detections(tmp_path / "a.h5")
    assert_frame_equal(again.to_data_frame(), found[rows].to_data_frame())
    assert again.parameters == found.parameters
    assert len(again.to_annotations()) == len(again.to_dipole()) == len(found[rows])
    foci = [[focus.pos for focus in one.cluster(raw)] for one in (again, found[rows])]
    assert_allclose(*foci)


def test_save_keeps_an_existing_file(found, tmp_path, monkeypatch):
    (path := tmp_path / "a.h5").write_text("mine")
    with pytest.raises(FileExistsError, match="overwrite=True"):
        found.save(path)

    def interrupted(file, *args, **kwargs):
        file["half"] = 0
        raise KeyboardInterrupt

    monkeypatch.setattr(h5io, "write_hdf5", interrupted)
    with pytest.raises(KeyboardInterrupt):
        found.save(path, overwrite=True)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_newer_or_foreign_file(tmp_path):
    path = tmp_path / "a.h5"
    h5io.write_hdf5(path, {"kind": "detections", "format": 99}, title="mne_focaldetect")
    with pytest.raises(ValueError, match=r"version 99.*Upgrade"):
        fd.read_detections(path)
    path.write_text("text")
    with pytest.raises(ValueError, match="damaged"):
        fd.read_detections(path)


def test_discharges_within_a_seizure_are_told_apart():
    raw = patient()
    found, seizures = detect(raw), detect_seizures(raw)
    (onset,), (end,) = seizures.onsets, seizures.onsets + seizures.durations
    interictal = found.times[(found.times < onset) | (found.times > end)]
    assert_array_equal(found.outside(seizures).times, interictal)
    assert (n_ictal := len(found) - len(interictal))
    assert f"include {n_ictal} discharge" in fd.make_report(raw, found).html[0]
