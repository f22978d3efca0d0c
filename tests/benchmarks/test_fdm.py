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
SERIES = "reference head, against the series"
ERNIE = "ernie, against another solver"
SAMPLE = "sample subject, against MNE's BEM of {} triangles"


def solve(resolution=0.002, **options):
    head = fd.VoxelHead.from_sphere(exact.sphere())
    return fd.make_fdm_forward(
        exact.cap(), None, point_sources(POS), head, resolution, **options
    )


def describe(report, name, data, forward, expected):
    """Report the errors of shape and size, and return them (%)."""
    rdm, mag = rdm_mag(forward["sol"]["data"], expected)
    row = report("heads", data, f"{forward['nsource']:,} sources")
    row(f"{name}: RDM", rdm, "%")
    row(f"{name}: MAG", mag, "%")
    return rdm, mag


def test_reference_sphere(report):
    errors = describe(report, "1 mm labels at 2 mm", SERIES, solve(), exact.gain(POS))
    assert (np.abs(errors) < [0.8, 2.5]).all()

    head = fd.VoxelHead.from_sphere(exact.sphere())
    forward = fd.make_fdm_forward(exact.cap(), None, head.make_source_space(), head)
    pos, moment = exact.random_dipoles(3000)
    maps = exact.potentials(exact.electrodes(exact.cap()), pos, moment)
    error = -1e3 * fd.DipoleFitter(forward).fit(exact.cap()).score(maps, pos)
    report("heads", SERIES, "3,000 dipoles")(
        "Mean error of dipoles fitted with it", error, "mm"
    )
    assert error < 0.8


def test_speed(report):
    ours, solved = timed(solve, 3)
    single, _ = timed(lambda: solve(n_jobs=1), 2)
    row = report("other speed", "reference head at 2 mm", "27 electrodes")
    row("`make_fdm_forward` on two threads", ours, "s")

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
    row(
        "The solver, against MNE's BEM of 5,120 triangles",
        seconds / ours,
        "times as fast",
    )
    theirs, _ = describe(
        report, "MNE's BEM of 5,120 triangles", SERIES, forward, exact.gain(POS)
    )
    assert rdm_mag(solved["sol"]["data"], exact.gain(POS))[0] < 1.1 * theirs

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
    row(
        "One thread, against PyAMG's conjugate gradients",
        seconds / single,
        "times as fast",
    )


def test_real_heads(data, report):
    evoked, _, bem, trans = sample.auditory(data)
    theirs = sample.forward(data)
    ours = fd.make_fdm_forward(
        evoked.info, trans, theirs["src"], fd.VoxelHead.from_bem(bem)
    )
    assert (
        describe(
            report,
            "1 mm labels at 2 mm",
            SAMPLE.format("1,280"),
            ours,
            theirs["sol"]["data"],
        )[0]
        < 5
    )
    file, info, trans = ernie.patches(data)
    ours = fd.make_fdm_forward(
        info, trans, point_sources(file["point_mri"]), ernie.head(data)
    )
    assert (
        describe(report, "1 mm labels at 2 mm", ERNIE, ours, ernie.point_gain(file))[0]
        < 7
    )


def solve_ernie(data, resolution):
    head, (info, trans) = ernie.head(data), ernie.full_cap(data)
    src = head.make_source_space()
    seconds, forward = timed(
        lambda: fd.make_fdm_forward(info, trans, src, head, resolution)
    )
    return seconds, forward["sol"]["data"][:, ::100]


def test_scaling(data, report):
    row, gains = report("other speed", "ernie", "76 electrodes"), []
    for resolution in (0.002, 0.001):
        (seconds, gain), memory = in_new_process(solve_ernie, data, resolution)
        row(f"`make_fdm_forward` at {1e3 * resolution:g} mm", seconds, "s")
        row(
            f"`make_fdm_forward` at {1e3 * resolution:g} mm, peak memory",
            memory / 1e9,
            "GB",
        )
        gains.append(gain)
    assert rdm_mag(*gains)[0] < 6  # both grids tell of the same head


def test_size_error_in_the_sphere_is_the_labels_staircase(report):
    pos, sizes = POS[:500], []
    for voxel, resolution in [(0.002, 0.002), (0.001, 0.001), (0.0005, 0.001)]:
        head = fd.VoxelHead.from_sphere(exact.sphere(), voxel_size=voxel)
        ours = fd.make_fdm_forward(
            exact.cap(), None, point_sources(pos), head, resolution
        )
        name = f"{1e3 * voxel:g} mm labels at {1e3 * resolution:g} mm"
        sizes.append(describe(report, name, SERIES, ours, exact.gain(pos))[1])
    assert np.divide(sizes[:-1], sizes[1:]) == pytest.approx([2, 2], abs=0.3)


def test_size_error_in_ernie_is_the_other_solvers_whole_voxels(data, report):
    file, info, trans = ernie.patches(data)
    coarse = ernie.head(data).to_image().slicer[::2, ::2, ::2]
    head = fd.VoxelHead.from_image(coarse, ernie.TISSUES)
    ours = fd.make_fdm_forward(info, trans, point_sources(file["point_mri"]), head)
    assert (
        abs(
            describe(
                report, "2 mm labels at 2 mm", ERNIE, ours, ernie.point_gain(file)
            )[1]
        )
        < 2
    )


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
    describe(report, "MNE's BEM of 1,280", SAMPLE.format("5,120"), coarse, gain)
    for voxel in (0.001, 0.0005):
        head = fd.VoxelHead.from_bem(bem, voxel_size=voxel)
        ours = fd.make_fdm_forward(evoked.info, trans, coarse["src"], head, 2 * voxel)
        name = f"{1e3 * voxel:g} mm labels at {2e3 * voxel:g} mm"
        assert abs(describe(report, name, SAMPLE.format("5,120"), ours, gain)[1]) < 5
