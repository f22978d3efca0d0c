"""The template, the atlas and the cap's fit, against places that are known."""

import mne
import numpy as np
import pytest
from mne.transforms import apply_trans
from numpy.testing import assert_allclose

import mne_focaldetect as fd
from mne_focaldetect._utils import cached_arrays
from mne_focaldetect.head import GYRI, LOBES, _solved, _template, fit_cap, read_atlas
from mne_focaldetect.recording import TEN_TWENTY, make_layout
from tests import ernie
from tests.helpers import detect, millimetres


@pytest.mark.parametrize(
    ("mni", "gyrus", "lobe"),
    [
        ((38, -20, 58), "precentral gyrus", "frontal"),
        ((26, -20, -16), "hippocampus", "temporal"),
        ((60, -25, -12), "middle temporal gyrus", "temporal"),
        ((25, -62, 58), "superior parietal lobule", "parietal"),
        ((28, -94, 0), "lateral occipital cortex", "occipital"),
    ],
)
def test_landmarks(mni, gyrus, lobe):
    for sign in (-1, 1):
        pos = 1e-3 * np.multiply(mni, [sign, 1, 1])
        assert GYRI[read_atlas().gyri.nearest(pos)].name == gyrus
        assert LOBES[read_atlas().lobes.nearest(pos)] == lobe


def test_the_template_has_every_tissue_and_sources_in_gray_matter():
    head = fd.VoxelHead.template()
    litres = {name: (head.labels == i).sum() / 1e6 for i, name in head.tissues.items()}
    assert all(0.2 < litres[name] < 1.1 for name in ("gray", "white", "csf", "skull"))
    points = head.make_source_space()[0]["rr"]
    assert points[:, 2].min() > -0.055  # none in the cerebellum
    assert np.mean(points[:, 0] < 0) == pytest.approx(0.5, abs=0.02)
    assert fd.VoxelHead.template({"brain": 0.2}).conductivities["white"] == 0.2


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("scale", [0.75, 1])
def test_a_cap_of_known_place_is_brought_back(named, scale):
    montage = mne.channels.make_standard_montage("colin27_1020")  # in MNI space
    places = np.array([montage.get_positions()["ch_pos"][name] for name in TEN_TWENTY])
    to_head = mne.channels.compute_native_head_t(montage)
    to_mni = fit_cap(
        list(TEN_TWENTY) if named else [], scale * apply_trans(to_head, places)
    )
    inner = 0.7 * places
    back = apply_trans(to_mni, scale * apply_trans(to_head, inner))
    assert millimetres(back, inner).max() < (5 if named else 12)


def test_patches_of_a_real_head(data):
    file, info, _ = ernie.patches(data)
    fitted = fd.DipoleFitter("template").fit(info).predict(file["topographies"])
    assert np.median(millimetres(fitted, file["centre_head"])) < 10


def test_it_is_solved_once_and_survives_saving(raw, truth, tmp_path, monkeypatch):
    detector = fd.FocalDetector("template").fit(raw)
    found = detector.detect(raw)
    monkeypatch.delattr(_template, "make_fdm_forward")
    assert_allclose(detect(raw, head_model="template").pos, found.pos)
    assert_allclose(found.pos_mri, found.pos_mni)
    assert millimetres(found.cluster(raw)[0].pos, truth.sources[0]) < 20
    found.save(tmp_path / "found.h5")
    assert_allclose(fd.read_detections(tmp_path / "found.h5").pos_mni, found.pos_mni)
    detector.save(tmp_path / "detector.h5")
    assert fd.read_estimator(tmp_path / "detector.h5").head_model == "template"


def test_every_method_takes_it(raw, truth):
    peak = raw.get_data()[:, raw.time_as_index(truth.times)].mean(1)
    evoked = mne.EvokedArray(peak[:, None], raw.info)
    network = fd.NNDipoleFitter("template", n_examples=200_000, random_state=0)
    assert network.fit(raw).predict([peak])[0, 0] > 0.02
    assert fd.music_map(evoked, "template").pos[0, 0] > 0.02
    selector = fd.VarianceSourceSelector("template", inverse="loreta")
    assert selector.fit(raw, truth.discharges).pos_[0, 0] > 0.02
    assert selector.transform(raw).shape == (1, raw.n_times)
    made, _ = fd.simulate_recording(head_model="template", random_state=0)
    assert detect(made).cluster(made)[0].region == "right temporal"
    with pytest.raises(ValueError, match="template"):
        detect(raw, head_model="templates")


def test_a_damaged_or_unwritable_cache_only_costs_time(tmp_path, monkeypatch):
    made = []

    def make():
        made.append(1)
        return {"x": np.arange(3)}

    monkeypatch.setenv("MNE_FOCALDETECT_CACHE", str(tmp_path))
    for _ in range(2):
        assert cached_arrays("a", b"key", make)["x"].tolist() == [0, 1, 2]
    assert len(made) == 1
    (file,) = tmp_path.iterdir()
    file.write_bytes(file.read_bytes()[:50])
    assert cached_arrays("a", b"key", make)["x"].tolist() == [0, 1, 2]
    monkeypatch.setenv("MNE_FOCALDETECT_CACHE", str(file / "under a file"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))  # where it falls back to
    assert cached_arrays("a", b"key", make)["x"].tolist() == [0, 1, 2]
    assert len(made) == 3


def test_the_shipped_gain_is_what_the_solver_gives(raw):
    """If this fails after a change to the head, run python -m training --kind template."""
    layout = make_layout(raw.info)
    shipped = _template.template_field(layout)
    to_mni = fit_cap(layout.electrodes, layout.pos)
    solved = _template.solve_template(layout.pos, to_mni)
    assert _solved.is_usual(layout.electrodes, layout.pos)
    assert not _solved.is_usual(layout.electrodes, layout.pos * [-1, 1, 1])
    assert np.abs(shipped.to_mni - to_mni).max() < 1e-5
    assert np.abs(shipped.points - solved["points"]).max() < 1e-5
    error = shipped.model.gain[: len(shipped.points)] - solved["gain"]
    assert np.linalg.norm(error) < 0.005 * np.linalg.norm(solved["gain"])


def test_a_file_names_the_template_and_is_whole_without_the_cache(
    raw, tmp_path, monkeypatch
):
    found = fd.FocalDetector("template").fit(raw).detect(raw)
    found.save(path := tmp_path / "a.h5")
    assert path.stat().st_size < 500_000
    expected = found.cluster(raw)[0].pos
    monkeypatch.setattr("mne_focaldetect.head._template._IN_USE", {})
    monkeypatch.setenv("MNE_FOCALDETECT_CACHE", str(tmp_path / "empty"))
    again = fd.read_detections(path)
    assert np.array_equal(again.pos_mni, found.pos_mni)
    assert not list(tmp_path.glob("empty/forward*"))
    assert again.to_data_frame().equals(found.to_data_frame())
    assert np.linalg.norm(again.cluster(raw)[0].pos - expected) < 1e-6
    assert list(tmp_path.glob("empty/forward*"))
