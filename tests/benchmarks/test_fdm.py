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
from tests.helpers import point_sources, rdm_mag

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


def test_size_error_in_the_sphere_is_the_labels_staircase(report):
    pos, sizes = POS[:500], []
    for voxel, resolution in [(0.002, 0.002), (0.001, 0.001), (0.0005, 0.001)]:
        head = fd.VoxelHead.from_sphere(exact.sphere(), voxel_size=voxel)
        ours = fd.make_fdm_forward(
            exact.cap(), None, point_sources(pos), head, resolution
        )
        report(f"sphere as {1e3 * voxel:g} mm labels", describe(ours, exact.gain(pos)))
        sizes.append(rdm_mag(ours["sol"]["data"], exact.gain(pos))[1])
    assert np.divide(sizes[:-1], sizes[1:]) == pytest.approx([2, 2], abs=0.3)


def test_size_error_in_ernie_is_the_other_solvers_whole_voxels(data, report):
    file, info, trans = ernie.patches(data)
    coarse = ernie.head(data).to_image().slicer[::2, ::2, ::2]
    head = fd.VoxelHead.from_image(coarse, ernie.TISSUES)
    ours = fd.make_fdm_forward(info, trans, point_sources(file["point_mri"]), head)
    report("ernie as 2 mm labels, against it", describe(ours, ernie.point_gain(file)))
    assert abs(rdm_mag(ours["sol"]["data"], ernie.point_gain(file))[1]) < 2


def quartered(surface):
    """Return the same shape with four times the triangles."""
    tris, points = surface["tris"], surface["rr"]
    sides = np.sort(np.stack([tris, np.roll(tris, -1, 1)], -1), -1).reshape(-1, 2)
    sides, index = np.unique(sides, axis=0, return_inverse=True)
    (a, b, c), (ab, bc, ca) = tris.T, len(points) + index.reshape(-1, 3).T
    parts = [(a, ab, ca), (b, bc, ab), (c, ca, bc), (ab, bc, ca)]
    finer = {key: surface[key] for key in ("id", "sigma", "coord_frame")}
    finer["rr"] = np.vstack([points, points[sides].mean(1)])
    finer["tris"] = np.vstack([np.column_stack(part) for part in parts])
    return mne.surface.complete_surface_info(finer)


def test_size_error_in_the_sample_subject(data, report):
    evoked, _, bem, trans = sample.auditory(data)
    coarse = sample.forward(data, 15.0)
    finer = mne.make_bem_solution([quartered(surface) for surface in bem["surfs"]])
    theirs = mne.make_forward_solution(evoked.info, trans, coarse["src"], finer)
    gain = theirs["sol"]["data"]
    report("MNE's BEM of 1,280 triangles, against 5,120", describe(coarse, gain))
    for voxel in (0.001, 0.0005):
        head = fd.VoxelHead.from_bem(bem, voxel_size=voxel)
        ours = fd.make_fdm_forward(evoked.info, trans, coarse["src"], head, 2 * voxel)
        report(
            f"ours as {1e3 * voxel:g} mm labels, against 5,120", describe(ours, gain)
        )
    assert abs(rdm_mag(ours["sol"]["data"], gain)[1]) < 5
