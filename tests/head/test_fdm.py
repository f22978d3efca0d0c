import mne
import nibabel as nib
import numpy as np
import pytest
from mne.transforms import Transform, apply_trans
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.sparse.linalg import spsolve

import mne_focaldetect as fd
from mne_focaldetect.head._fdm._grid import Grid, Medium
from mne_focaldetect.head._fdm._multigrid import Solver
from tests import ernie, exact, sample
from tests.helpers import millimetres, point_sources, rdm_mag

POS = exact.random_dipoles(200, radius=0.076)[0]
LAYERS = {1: "gray", 2: "skull", 3: "scalp"}
SIGMAS = dict(zip(LAYERS.values(), exact.SIGMAS, strict=True))


@pytest.fixture(scope="module")
def head():
    return fd.VoxelHead.from_sphere(exact.sphere(), voxel_size=0.002)


def solve(head, resolution=0.004, pos=POS, trans=None, info=None, **options):
    src = point_sources(pos)
    forward = fd.make_fdm_forward(
        info or exact.cap(), trans, src, head, resolution, **options
    )
    return forward["sol"]["data"]


def from_labels(labels, affine, tissues=LAYERS, **options):
    return fd.VoxelHead.from_image(
        nib.Nifti1Image(labels, affine), tissues, SIGMAS, **options
    )


def test_solver_equals_a_direct_solve():
    rng = np.random.default_rng(0)
    sigma = np.pad(
        rng.choice([0.3, 1.8, -0.01, 0], (14, 12, 13), p=[0.5, 0.2, 0.2, 0.1]), 1
    )
    grid = Grid(Medium(sigma.astype("f4"), np.full(3, 1e-3)), 1e-3)
    currents = rng.normal(size=(len(grid.cells), 3)) / 40
    currents -= currents.mean(0)
    ours, _ = Solver(grid.graph, grid.cells).solve(sparse.csc_array(currents), 1e-6, 99)
    laplacian = sparse.csgraph.laplacian(grid.graph.astype(float)).tocsc()
    expected = spsolve(laplacian[1:, 1:], currents[1:])
    assert_allclose(ours[1:] - ours[0], expected, atol=1e-3 * expected.std())


def test_reference_sphere():
    rdm, mag = rdm_mag(
        solve(fd.VoxelHead.from_sphere(exact.sphere()), 0.002), exact.gain(POS)
    )
    assert rdm < 1
    assert abs(mag) < 3


def test_skull_thinner_than_a_cell_does_not_leak():
    rdm, mag = rdm_mag(
        solve(fd.VoxelHead.from_sphere(exact.sphere()), 0.006), exact.gain(POS)
    )
    assert rdm < 5
    assert abs(mag) < 10


def test_anisotropic_skull():
    skull = {"skull": exact.SIGMAS[1] * np.array([1, 10])}
    gain = solve(fd.VoxelHead.from_sphere(exact.sphere(), skull), 0.002)
    rdm, mag = rdm_mag(gain, exact.gain(POS, stretch=10))
    assert rdm < 1 < rdm_mag(gain, exact.gain(POS))[0]
    assert abs(mag) < 3


def test_oblique_fibres_equal_a_turned_head(head):
    """Fibres along an axis need no mixed terms, so they check those of oblique ones."""
    image, gains = head.to_image(), []
    for angle in (0, 0.7):
        turn = mne.transforms.rotation(0, angle, angle)
        fibers = np.broadcast_to(turn[:3, 0], (*image.shape, 3))
        fibrous = fd.VoxelHead.from_image(
            image,
            LAYERS,
            SIGMAS | {"gray": (0.1, 0.9)},
            fibers=nib.Nifti1Image(fibers, image.affine),
        )
        trans = Transform("head", "mri", turn)
        gains.append(
            solve(fibrous, 0.002, pos=apply_trans(turn, 0.8 * POS), trans=trans)
        )
    assert rdm_mag(*gains)[0] < 3
    assert rdm_mag(gains[0], exact.gain(0.8 * POS))[0] > 8


def test_axis_order_float_labels_and_mgz(head, tmp_path):
    image = head.to_image()
    labels = np.asarray(image.dataobj).copy()
    labels[:30, :, 60:][labels[:30, :, 60:] == 1] = 2  # so that a flip would show
    lopsided = nib.Nifti1Image(labels, image.affine)
    turned = lopsided.as_reoriented([[2, -1], [0, 1], [1, -1]])
    nib.save(
        nib.MGHImage(turned.get_fdata(dtype="f4"), turned.affine), tmp_path / "a.mgz"
    )
    a, b = (
        solve(fd.VoxelHead.from_image(img, LAYERS, SIGMAS), pos=0.4 * POS)
        for img in (lopsided, tmp_path / "a.mgz")
    )
    assert_allclose(a, b, atol=1e-4 * a.std())


def test_unequal_voxel_sides(head):
    image = head.to_image()
    affine = image.affine @ [
        [1, 0, 0, 0],
        [0, 0.5, 0, -0.25],
        [0, 0, 1, 0],
        [0, 0, 0, 1],
    ]
    finer = from_labels(np.repeat(image.dataobj, 2, axis=1), affine)
    assert rdm_mag(solve(finer), exact.gain(POS))[0] < 3


def test_trans_turns_positions_and_moments(head):
    move = mne.transforms.translation(0.01, -0.03, 0.02) @ mne.transforms.rotation(
        0.3, -0.2, 1
    )
    image = head.to_image()
    millimetre = np.diag([1e3, 1e3, 1e3, 1])
    moved = from_labels(
        image.dataobj, millimetre @ move @ np.linalg.inv(millimetre) @ image.affine
    )
    for trans in (
        Transform("head", "mri", move),
        Transform("mri", "head", np.linalg.inv(move)),
    ):
        gain = solve(moved, pos=apply_trans(move, POS), trans=trans)
        assert rdm_mag(gain, exact.gain(POS))[0] < 3


def test_islands_and_cavities(head):
    image = head.to_image()
    labels = np.pad(image.dataobj, [(0, 9)] * 3)
    labels[-4:-2, -4:-2, -4:-2] = 3
    labels[44:52, 44:52, 12:20] = 4
    labels[47:49, 47:49, 15:17] = 1
    pos = POS[POS[:, 2] > 0]
    gain = solve(from_labels(labels, image.affine, LAYERS | {4: "air"}), pos=pos)
    assert rdm_mag(gain, solve(head, pos=pos))[0] < 0.5


def test_hole_in_the_skull_is_reported_and_shows(head):
    image = head.to_image()
    labels = np.array(image.dataobj)
    hole = labels[42:54, 42:54, 80:]
    hole[hole == 2] = 3
    with pytest.warns(RuntimeWarning, match="no skull over it"):
        opened = from_labels(labels, image.affine)
    cz, beneath = exact.cap().ch_names.index("Cz"), np.array([[0, 0, 0.065]])
    assert solve(opened, pos=beneath)[cz, 2] > 2 * solve(head, pos=beneath)[cz, 2]


def test_misplaced_electrodes_and_sources(head):
    shifted = Transform("head", "mri", mne.transforms.translation(0.05, 0, 0))
    with pytest.raises(
        ValueError, match=r"\d+ of 27 electrodes lie .*mm from the scalp"
    ):
        solve(head, trans=shifted)
    with pytest.raises(ValueError, match=r"of 200 sources lie outside the brain"):
        solve(head, pos=POS + 0.05)
    with pytest.warns(RuntimeWarning, match="1 of 201 sources.*by up to 1[01] mm"):
        assert solve(head, pos=np.vstack([[0, 0, 0.09], POS])).shape == (27, 600)


def test_refusals(head):
    with pytest.raises(RuntimeError, match="did not converge"):
        solve(head, max_iter=2)
    with pytest.raises(MemoryError, match=r"needs about \d+ GB.*Use resolution=0.00"):
        solve(head, 5e-5)
    with pytest.raises(ValueError, match="in metres"):
        solve(head, 2)
    with pytest.raises(ValueError, match="scales or mirrors"):
        solve(head, trans=Transform("head", "mri", np.diag([-1, 1, 1, 1])))


def surface_space():
    spaces = []
    for side, number in ((-1, 101), (1, 102)):
        space = mne.surface._get_ico_surface(2)
        count = len(space["rr"])
        space |= {
            "rr": 0.028 * space["rr"] + [0.035 * side, 0, 0.02],
            "nn": space["rr"].copy(),
            "type": "surf",
            "id": number,
            "coord_frame": 5,
            "subject_his_id": "x",
            "inuse": np.ones(count, int),
            "vertno": np.arange(count),
            "nuse": count,
            "np": count,
            "nuse_tri": space["ntri"],
            "use_tris": space["tris"],
        } | dict.fromkeys(
            ["dist", "dist_limit", "nearest", "nearest_dist", "pinfo", "patch_inds"]
        )
        spaces.append(space)
    return mne.SourceSpaces(spaces, {"working_dir": ".", "command_line": "test"})


@pytest.mark.parametrize("kind", ["volume", "surface"])
@pytest.mark.filterwarnings("ignore:No average EEG reference")
def test_is_a_real_forward(head, tmp_path, kind):
    src = head.make_source_space(0.008) if kind == "volume" else surface_space()
    info = exact.cap()
    fd.make_fdm_forward(info, None, src, head, 0.004).save(tmp_path / "a-fwd.fif")
    forward = mne.read_forward_solution(tmp_path / "a-fwd.fif")
    turned = mne.convert_forward_solution(forward, surf_ori=True)
    back = mne.convert_forward_solution(turned)
    assert rdm_mag(back["sol"]["data"], exact.gain(forward["source_rr"]))[0] < 3

    source = millimetres(forward["source_rr"], [-0.05, 0.01, 0.03]).argmin()
    true = forward["source_rr"][source]
    course = np.zeros((forward["nsource"], 400))
    course[source] = 1e-7 * np.sin(np.arange(400) / 5)
    Estimate = mne.VolSourceEstimate if kind == "volume" else mne.SourceEstimate
    stc = Estimate(course, [space["vertno"] for space in forward["src"]], 0, 0.005)
    raw = mne.simulation.simulate_raw(info, stc, forward=forward)
    cov = mne.make_ad_hoc_cov(info)
    mne.simulation.add_noise(raw, cov, random_state=0).set_eeg_reference(
        projection=True
    )
    inverse = mne.minimum_norm.make_inverse_operator(
        raw.info, forward, cov, loose=1, depth=None
    )
    filters = mne.beamformer.make_lcmv(
        raw.info,
        forward,
        mne.compute_raw_covariance(raw),
        0.05,
        cov,
        pick_ori="max-power",
    )
    for estimate in (
        mne.minimum_norm.apply_inverse_raw(raw, inverse, 0.01, "sLORETA"),
        mne.beamformer.apply_lcmv_raw(raw, filters),
    ):
        assert (
            millimetres(forward["source_rr"][(estimate.data**2).sum(1).argmax()], true)
            < 25
        )
    evoked = mne.EvokedArray(raw.get_data(), raw.info)
    assert (
        millimetres(
            fd.DipoleFitter(forward, model="fixed").fit(raw).predict(evoked)[0], true
        )
        < 2
    )
    music = fd.music_map(evoked, forward)
    assert isinstance(music.stc, Estimate)
    assert millimetres(music.pos, true) < 2


def test_sample_subject_against_mne(data):
    evoked, _, bem, trans = sample.auditory(data)
    theirs = sample.forward(data)
    ours = fd.make_fdm_forward(
        evoked.info, trans, theirs["src"], fd.VoxelHead.from_bem(bem), 0.003
    )
    assert_allclose(ours["source_rr"], theirs["source_rr"], atol=1e-6)
    assert rdm_mag(ours["sol"]["data"], theirs["sol"]["data"])[0] < 6


def test_real_head_against_another_solver(data):
    file, info, trans = ernie.patches(data)
    theirs = ernie.point_gain(file)
    gain = solve(ernie.head(data), 0.002, file["point_mri"], trans, info)
    assert rdm_mag(gain, theirs)[0] < 10
