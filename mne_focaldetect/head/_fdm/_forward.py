"""A Forward from a voxel head, by reciprocity."""

from typing import Any

import mne
import numpy as np
import psutil
from mne.transforms import Transform, apply_trans, invert_transform
from mne.utils import logger, use_log_level, warn
from scipy import sparse

from ..._utils import (
    Array,
    Verbose,
    blank_forward,
    count_threads,
    fill_doc,
    keep_sources,
    list_names,
    progress,
    set_gain,
    thread_map,
)
from ...recording import given_positions
from .._frames import attach_to_mni, read_head_to_mri
from .._voxels import VoxelHead, corner_frame, distance_to_brain, labels_at
from ._grid import Grid
from ._medium import make_medium
from ._multigrid import Solver
from ._sweeps import LANES

_ON_SCALP = 0.01  # m off the scalp, from which an electrode gets a warning
_NEAR_SCALP = 0.03  # m off the scalp, from which it is an error
_NODE_BYTES = 200  # of memory for a node of the grid, which the threads share
_THREAD_BYTES = 170  # more for a node, in each thread
_FIBER_BYTES = 450  # more for a node, if the head has fibres
_CELL_BYTES = 30  # for a cell of the box, within the head or not
_FRAME_HINT = (
    "Check trans and the units. If the positions are in FreeSurfer's surface RAS, "
    "make the head with t1=."
)


@fill_doc
def make_fdm_forward(
    info: mne.Info,
    trans: Any,
    src: mne.SourceSpaces,
    head: VoxelHead,
    resolution: float = 0.002,
    *,
    tol: float = 1e-5,
    max_iter: int = 200,
    n_jobs: int | None = -1,
    verbose: Verbose = None,
) -> mne.Forward:
    r"""Compute an EEG Forward in a voxel head, by finite differences.

    It solves :math:`\nabla \cdot (\sigma \nabla \phi) = 0` once for each electrode, with
    a unit current entering there. By reciprocity, :math:`\nabla \phi` is then that
    electrode's lead field at every source.

    Parameters
    ----------
    info : mne.Info
        The EEG channels, with positions. Each electrode is projected on the scalp.
    trans : mne.transforms.Transform | path-like | None
        The transform between the head frame and the MRI frame of ``head``, in either
        direction. None means that the frames are the same, and ``"fsaverage"`` is MNE's
        transform for that subject.
    src : mne.SourceSpaces
        A volume or surface source space. Sources outside the brain are left out with a
        warning.
    head : VoxelHead
        The head model.
    resolution : float
        The side of the grid's cells (m). A skull thinner than a cell still insulates.
    tol : float
        The relative error, in the energy norm, at which the solver stops.
    max_iter : int
        The number of iterations after which the solver gives up.
    n_jobs : int | None
        The number of threads; -1 is one for each core, as far as memory allows.
    %(verbose)s

    Returns
    -------
    mne.Forward
        The forward solution, with free orientations in the head frame. It is
        average-referenced, in V/(A·m).

    Raises
    ------
    MemoryError
        If the grid would not fit in memory. This is checked before any work is done.
    RuntimeError
        If the solver does not converge.
    """
    if not isinstance(head, VoxelHead):
        raise TypeError(f"head must be a VoxelHead, not {type(head).__name__}.")
    if not 0 < resolution <= 0.01:
        raise ValueError(f"resolution is {resolution}. Give it in metres, up to 0.01.")
    if not 0 < tol <= 1e-3:
        raise ValueError(f"tol is {tol}. Give a number above 0, up to 0.001.")
    n_threads = _threads_that_fit(head, resolution, count_threads(n_jobs))
    with use_log_level(verbose):
        to_mri = read_head_to_mri(trans)
        info = _eeg_info(info)
        electrodes = _on_scalp(head, info, to_mri)
        forward = blank_forward(info, to_mri, _in_brain(head, src, to_mri))
        corner = corner_frame(head.affine)
        to_grid = corner @ to_mri["trans"]
        grid = Grid(make_medium(head), resolution, n_threads)
        logger.info(
            f"Solving for {len(electrodes)} electrodes on {len(grid.cells)} nodes."
        )
        skin = grid.means(head._conducting())
        contacts = grid.local_fit(apply_trans(corner, electrodes), skin, slice(1))
        sources = apply_trans(to_grid, forward["source_rr"])
        slopes = _slopes(grid, head, sources, apply_trans(to_mri, forward["source_rr"]))
        solver = Solver(grid.graph, grid.cells, grid.extra)
        del grid, skin

        def solve(rows: Array) -> Array:
            currents = (contacts[rows] - contacts[0 * rows]).T
            potentials = solver.solve(currents, tol, max_iter)[0]
            return np.array([slopes @ column for column in potentials.T]) / resolution

        others = np.arange(1, len(electrodes))
        batches = np.array_split(others, -(-len(others) // LANES))
        solved = progress(
            thread_map(solve, batches, n_threads), len(batches), "Solving"
        )
        gain = np.vstack([np.zeros(slopes.shape[0]), *solved])
    gain -= gain.mean(0)
    set_gain(forward, (gain.reshape(-1, 3) @ to_grid[:3, :3]).reshape(gain.shape))
    if head.to_mni is not None:
        attach_to_mni(forward, np.asarray(head.to_mni, float))
    return forward


def _threads_that_fit(head: VoxelHead, resolution: float, wanted: int) -> int:
    cells = np.prod(head.voxel_size) / resolution**3
    nodes = 1.05 * np.count_nonzero(head.labels) * cells
    fixed = nodes * (_NODE_BYTES + (head._fibers is not None) * _FIBER_BYTES)
    fixed += _CELL_BYTES * head.labels.size * cells
    free = 0.9 * psutil.virtual_memory().available
    least = fixed + nodes * _THREAD_BYTES
    if least > free:
        fits = np.ceil(1e4 * resolution * (least / free) ** (1 / 3)) / 1e4
        raise MemoryError(
            f"A resolution of {1e3 * resolution:g} mm needs about {least / 1e9:.0f} GB, "
            f"and {free / 1e9:.0f} GB are free. Use resolution={fits:g} or coarser."
        )
    return int(min(wanted, (free - fixed) // (nodes * _THREAD_BYTES)))


def _eeg_info(info: mne.Info) -> mne.Info:
    picks = mne.pick_types(info, eeg=True, exclude=())
    placed = given_positions(info)
    if unplaced := [info.ch_names[i] for i in picks if info.ch_names[i] not in placed]:
        raise ValueError(
            f"{list_names(unplaced)} have no position. Set a montage (head.place_cap "
            "makes one from 10–20 names), or drop them."
        )
    if len(picks) < 2:
        raise ValueError("info has fewer than two EEG channels. Check their types.")
    return mne.pick_info(info, picks)


def _on_scalp(head: VoxelHead, info: mne.Info, to_mri: Transform) -> Array:
    given = apply_trans(to_mri, list(given_positions(info).values()))
    projected = head._skin.project(given)
    off = np.linalg.norm(projected - given, axis=1)
    if (far := off > _ON_SCALP).any():
        message = (
            f"{far.sum()} of {len(off)} electrodes lie {1e3 * off[far].min():.0f}–"
            f"{1e3 * off.max():.0f} mm from the scalp "
            f"({list_names(np.array(info.ch_names)[far].tolist(), 4)}). {_FRAME_HINT}"
        )
        if off.max() > _NEAR_SCALP or far.mean() > 0.5:
            raise ValueError(message)
        warn(f"{message} They are projected on the scalp.")
    return projected


def _in_brain(
    head: VoxelHead, src: mne.SourceSpaces, to_mri: Transform
) -> mne.SourceSpaces:
    if not isinstance(src, mne.SourceSpaces):
        src = mne.read_source_spaces(src)
    points = np.vstack([space["rr"][space["vertno"]] for space in src])
    if src[0]["coord_frame"] == invert_transform(to_mri)["to"]:
        points = apply_trans(to_mri, points)
    off = distance_to_brain(head.labels, head.affine, head.tissues, points)
    outside = off > head.voxel_size.max()
    if outside.any():
        message = (
            f"{outside.sum()} of {len(off)} sources lie outside the brain, by up to "
            f"{1e3 * off.max():.0f} mm."
        )
        if outside.mean() > 0.2:
            raise ValueError(f"{message} {_FRAME_HINT.replace('trans', 'src')}")
        warn(f"{message} They are left out of the Forward.")
    return keep_sources(src, ~outside)


def _slopes(
    grid: Grid, head: VoxelHead, places: Array, in_mri: Array
) -> sparse.csr_array:
    """Return the gradient's weights, each taken within its source's own tissue."""
    tissue, parts = labels_at(head.labels, head.affine, in_mri), []
    for label in np.unique(tissue):
        share = grid.means(head.labels == label)
        parts.append(grid.local_fit(places[tissue == label], share, slice(1, 4)))
    order = np.argsort(np.argsort(tissue, kind="stable"))
    return sparse.vstack(parts, format="csr")[(3 * order[:, None] + [0, 1, 2]).ravel()]
