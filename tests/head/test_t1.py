"""A head from ernie's T1, against its published segmentation."""

import mne
import nibabel as nib
import numpy as np
import pytest
from mne.transforms import apply_trans
from nibabel.processing import resample_from_to
from scipy import ndimage
from scipy.spatial.transform import Rotation

import mne_focaldetect as fd
from mne_focaldetect.commands import main
from tests import ernie, recordings
from tests.helpers import millimetres


@pytest.fixture
def t1(data):
    return nib.as_closest_canonical(nib.load(data / "heads" / "ernie_t1.nii.gz"))


def test_a_coarse_tilted_noisy_t1_on_the_command_line(data, t1, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    affine = np.eye(
        4
    )  # the slices are 2.5 mm thick, tilted, and run from right to left
    turn = Rotation.from_euler("xz", [15, 5], True).as_matrix()
    affine[:3, :3] = turn @ [[0, 0, -2.5], [0, 1.5, 0], [1.5, 0, 0]]
    shape = np.array([180, 180, 80])
    affine[:3, 3] = (
        apply_trans(t1.affine, np.divide(t1.shape, 2)) - affine[:3, :3] @ shape / 2
    )
    values = resample_from_to(t1, (shape, affine), order=1).get_fdata()
    noise = np.random.default_rng(0).normal(0, 0.6, (2, *shape))
    shading = np.linspace(0.8, 1.2, shape[1])[:, None]
    values = 40 * np.hypot(shading * values + noise[0], noise[1])
    nib.Nifti1Image(values.astype("i2"), affine).to_filename("T1.nii")
    cap = str(data / "heads" / "ernie_electrodes.csv")
    options = ["--from-t1", "--resolution", "3", "--out", "own-fwd.fif"]
    assert main(["forward", "T1.nii", cap, *options]) == 0

    file, info, _ = ernie.patches(data)
    forward = mne.read_forward_solution("own-fwd.fif")
    fitted = fd.DipoleFitter(forward).fit(info).predict(file["topographies"])
    assert np.median(millimetres(fitted, file["centre_head"])) < 10
    given = fd.read_electrodes(cap).get_positions()
    points = [point["r"] for point in mne.io.read_fiducials("own-fiducials.fif")[0]]
    assert millimetres(points, [given[n] for n in ("lpa", "nasion", "rpa")]).max() < 15
    assert (tmp_path / "own-check.png").stat().st_size > 1e5

    names, fields, centres = recordings.patches(data)
    quiet = recordings.healthy(data, "healthy/Subject00_1.edf")[0]
    course = recordings.spike_train(quiet.times, np.arange(3, 170, 6))
    left = fields[centres[:, 0].argmin()]
    recordings.add_source(quiet, names, left, course, 5).save("a_raw.fif")
    assert (
        main(["detect", "a_raw.fif", "--forward", "own-fwd.fif", "--mri", "T1.nii"])
        == 0
    )
    found = fd.read_detections(next(tmp_path.glob("results/*detections.h5")))
    expected = apply_trans(np.loadtxt("own-to-mni.txt"), 1e3 * found.pos_mri)
    assert 1e3 * found.pos_mni == pytest.approx(expected, abs=0.01)
    assert np.median(found.pos_mni[:, 0]) < -0.04


def test_a_skull_stripped_t1(data, t1):
    labels = nib.as_closest_canonical(nib.load(data / "heads" / "ernie_6tissue.nii.gz"))
    brain = ndimage.binary_fill_holes(np.isin(labels.dataobj, [1, 2, 3]))
    with pytest.raises(ValueError, match="skull-stripped"):
        fd.VoxelHead.from_t1(nib.Nifti1Image(t1.get_fdata() * brain, t1.affine))


@pytest.mark.parametrize(
    "kept", [np.s_[:, :, :205], np.s_[:, :, 135:], np.s_[60:, :, :]]
)
def test_a_t1_that_is_cut_short(t1, kept):
    with pytest.raises(ValueError, match="cut short"):
        fd.VoxelHead.from_t1(t1.slicer[kept])


@pytest.mark.parametrize("kind", ["blank", "noise", "ball"])
def test_an_image_of_no_head(kind):
    pytest.importorskip("SimpleITK")
    noise = np.random.default_rng(0).random((70, 70, 70))
    ball = np.linalg.norm(np.indices(noise.shape) - 35, axis=0) < 28
    values = {"blank": 0 * noise, "noise": noise, "ball": ball + 0.02 * noise}[kind]
    with pytest.raises(ValueError, match="shows no head"):
        fd.VoxelHead.from_t1(nib.Nifti1Image(values, np.diag([3, 3, 3, 1])))
