"""The finite-difference solver against the series, MNE's BEM, PyAMG and real heads."""

import mne
import numpy as np
import pyamg
import pytest
from scipy.sparse.csgraph import laplacian

import mne_focaldetect as fd
from mne_focaldetect.head._fdm._grid import Grid
from mne_focaldetect.head._fdm._medium import make_medium
from tests import ernie, exact, sample
from tests.benchmarks.timing import in_new_process, timed
from tests.helpers import millimetres, point_sources, rdm_mag

POS = exact.random_dipoles(3000, radius=0.076, floor=-1)[0]


def solve(resolution=0.002, **options):
    head = fd.VoxelHead.from_sphere(exact.sphere())
    return fd.make_fdm_forward(
        exact.cap(), None, point_sources(POS), head, resolution, **options
    )


def describe(forward, expected):
    return "RDM {:.2f} %, MAG {:+.2f} %".format(
        *rdm_mag(forward["sol"]["data"], expected)
    )


def test_reference_sphere(report):
    errors = {}
    for resolution in (0.002, 0.001):
        forward = solve(resolution)
        report(f"sphere at {1e3 * resolution:g} mm", describe(forward, exact.gain(POS)))
        errors[resolution] = np.abs(rdm_mag(forward["sol"]["data"], exact.gain(POS)))
    assert (errors[0.002] < [2, 7]).all()
    assert (errors[0.001] < errors[0.002]).all()

    head = fd.VoxelHead.from_sphere(exact.sphere())
    forward = fd.make_fdm_forward(exact.cap(), None, head.make_source_space(), head)
    pos, moment = exact.random_dipoles(3000)
    maps = exact.potentials(exact.electrodes(exact.cap()), pos, moment)
    error = -1e3 * fd.DipoleFitter(forward).fit(exact.cap()).score(maps, pos)
    report("dipoles fitted with the 2 mm Forward, mean error", f"{error:.2f} mm")
    assert error < 2


def test_speed(report):
    ours, _ = timed(solve, 3)
    single, _ = timed(lambda: solve(n_jobs=1), 2)
    report("ours, two threads and one", f"{ours:.1f} s, {single:.1f} s")

    def bem():
        ico, surfaces = mne.surface._get_ico_surface(4), []
        for radius, sigma, kind in zip(
            exact.RADII, exact.SIGMAS, (1, 3, 4), strict=True
        ):
            own = {
                "rr": radius * ico["rr"],
                "id": kind,
                "sigma": sigma,
                "coord_frame": 5,
            }
            surfaces.insert(0, ico | own)
        solution = mne.make_bem_solution(surfaces)
        return mne.make_forward_solution(
            exact.cap(), None, point_sources(POS), solution
        )

    seconds, forward = timed(bem)
    report(
        "times as fast as MNE's BEM",
        f"{seconds / ours:.0f} ({seconds:.0f} s; {describe(forward, exact.gain(POS))})",
    )

    grid = Grid(make_medium(fd.VoxelHead.from_sphere(exact.sphere())), 0.002)
    matrix = laplacian(grid.graph.astype(float)).tocsr()[1:, 1:]
    contacts = grid.local_fit(
        exact.electrodes(exact.cap()) + 0.094, grid._trust, slice(1)
    )

    def amg():
        solver = pyamg.smoothed_aggregation_solver(matrix)
        for i in range(1, 27):
            currents = (contacts[[i]] - contacts[[0]]).toarray()[0, 1:]
            solver.solve(currents, tol=1e-5, accel="cg")

    seconds, _ = timed(amg)
    report(
        "times as fast as PyAMG, on two threads and one",
        f"{seconds / ours:.1f}, {seconds / single:.1f} ({seconds:.0f} s)",
    )


def test_real_heads(data, report):
    evoked, _, bem, trans = sample.auditory(data)
    theirs = sample.forward(data)
    ours = fd.make_fdm_forward(
        evoked.info, trans, theirs["src"], fd.VoxelHead.from_bem(bem)
    )
    report("sample subject, against MNE's BEM", describe(ours, theirs["sol"]["data"]))
    assert rdm_mag(ours["sol"]["data"], theirs["sol"]["data"])[0] < 6
    file, info, trans = ernie.patches(data)
    ours = fd.make_fdm_forward(
        info, trans, point_sources(file["point_mri"]), ernie.head(data)
    )
    report("ernie, against another 2 mm solver", describe(ours, ernie.point_gain(file)))
    assert rdm_mag(ours["sol"]["data"], ernie.point_gain(file))[0] < 10


def solve_ernie(data, resolution, n_electrodes):
    head, (info, trans) = ernie.head(data), ernie.full_cap(data)
    info = mne.pick_info(info, np.linspace(0, 75, n_electrodes).astype(int))
    src = head.make_source_space()
    return timed(lambda: fd.make_fdm_forward(info, trans, src, head, resolution))[0]


def test_scaling(data, report):
    for resolution, n_electrodes in [
        (0.002, 76),
        (0.001, 17),
        (0.001, 38),
        (0.001, 76),
    ]:
        seconds, memory = in_new_process(solve_ernie, data, resolution, n_electrodes)
        report(
            f"ernie at {1e3 * resolution:g} mm, {n_electrodes} electrodes",
            f"{seconds:.1f} s, {memory / 1e9:.1f} GB",
        )


@pytest.mark.parametrize("model", ["sphere", "template", "own head"])
def test_localisation_of_patches(data, report, model):
    file, info, trans = ernie.patches(data)
    forward = None
    if model != "sphere":
        head = ernie.head(data) if model == "own head" else fd.VoxelHead.template()
        if model == "template":
            montage, trans = head.place_cap(info)
            info = info.copy().set_montage(montage)
        forward = fd.make_fdm_forward(info, trans, head.make_source_space(), head)
    pos = fd.DipoleFitter(forward).fit(info).predict(file["topographies"])
    median, high = np.percentile(millimetres(pos, file["centre_head"]), [50, 90])
    report(
        f"patches in ernie, fitted in the {model}: median, 90th percentile",
        f"{median:.1f}, {high:.1f} mm",
    )
    assert median < 20
