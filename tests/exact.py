"""The reference head and caps, with potentials from the exact Legendre series.

Nothing here uses the package, so the tests can hold it against this.
"""

from functools import cache

import mne
import numpy as np

RADII = np.array([0.080, 0.085, 0.092])
SIGMAS = np.array([0.33, 0.33 / 80, 0.33])

# name: (degrees from the vertex, degrees from the nose toward the right ear)
_RIGHT = {
    "Fp2": (90, 18),
    "F8": (90, 54),
    "T8": (90, 90),
    "P8": (90, 126),
    "O2": (90, 162),
    "F4": (60, 39),
    "C4": (45, 90),
    "P4": (60, 141),
    "FT10": (112, 72),
    "T10": (112, 90),
    "TP10": (112, 108),
}
_LEFT = ["Fp1", "F7", "T7", "P7", "O1", "F3", "C3", "P3", "FT9", "T9", "TP9"]
_MIDDLE = {
    "Fpz": (90, 0),
    "Fz": (45, 0),
    "Cz": (0, 0),
    "Pz": (45, 180),
    "Oz": (90, 180),
}


def cap(n_electrodes=27):
    """Return an Info with the 27 or the 148 electrodes on the reference sphere."""
    if n_electrodes == 27:
        left = {n: (a, -b) for n, (a, b) in zip(_LEFT, _RIGHT.values(), strict=True)}
        angles = _RIGHT | left | _MIDDLE
    else:
        rings = dict(
            zip(range(0, 121, 15), [1, 6, 12, 17, 21, 23, 24, 23, 21], strict=True)
        )
        points = [(ring, 360 * i / n) for ring, n in rings.items() for i in range(n)]
        angles = {f"E{i + 1}": point for i, point in enumerate(points)}
    down, around = np.radians(list(angles.values())).T
    ring = np.sin(down)
    pos = RADII[-1] * np.c_[ring * np.sin(around), ring * np.cos(around), np.cos(down)]
    info = mne.create_info(list(angles), 200.0, "eeg")
    ch_pos = dict(zip(angles, pos, strict=True))
    return info.set_montage(mne.channels.make_dig_montage(ch_pos, coord_frame="head"))


def electrodes(info):
    return np.array([channel["loc"][:3] for channel in info["chs"]])


@cache
def sphere():
    return mne.make_sphere_model(
        (0, 0, 0), RADII[-1], None, RADII / RADII[-1], SIGMAS, verbose="error"
    )


def _surface_coefficient(n, stretch):
    """Solve one degree's boundary conditions for a source term r^-(n + 1)."""
    system, source = np.zeros((5, 5)), np.zeros(5)  # A1, A2, B2, A3, B3
    r1, r2 = RADII[:2] / RADII[-1]
    s1, s2, s3 = SIGMAS

    def value(r, n=n):
        return np.array([r**n, r ** -(n + 1)])

    def slope(r, n=n):
        return value(r, n) * [n, -(n + 1)]

    m = np.sqrt(0.25 + stretch * n * (n + 1)) - 0.5  # the degree within the skull
    system[0, :3], source[0] = [value(r1)[0], *-value(r1, m)], -value(r1)[1]
    system[1, :3], source[1] = (
        [s1 * slope(r1)[0], *-s2 * slope(r1, m)],
        -s1 * slope(r1)[1],
    )
    system[2, 1:] = [*value(r2, m), *-value(r2)]
    system[3, 1:] = [*s2 * slope(r2, m), *-s3 * slope(r2)]
    system[4, 3:] = slope(1.0)
    return np.linalg.solve(system, source)[3:].sum()


def potentials(at, pos, moment, n_terms=70, stretch=1):
    """Return (n, n_electrodes) volts; ``at`` is (n_electrodes, 3) or (n, that, 3).

    The skull conducts ``stretch`` times better along than across.
    """
    depth = np.linalg.norm(pos, axis=1, keepdims=True)
    out = pos / depth
    at = np.broadcast_to(at, (len(pos), *at.shape[-2:]))
    at = at / np.linalg.norm(at, axis=-1, keepdims=True)
    cos = np.einsum("nek,nk->ne", at, out)
    radial = (moment * out).sum(1, keepdims=True)
    tangential = np.einsum("nek,nk->ne", at, moment) - radial * cos
    total, before, legendre, derivative = 0, np.ones_like(cos), cos, np.ones_like(cos)
    for n in range(1, n_terms + 1):
        weight = _surface_coefficient(n, stretch) * (depth / RADII[-1]) ** (n - 1)
        total = total + weight * (n * radial * legendre + tangential * derivative)
        derivative = (n + 1) * legendre + cos * derivative
        before, legendre = (
            legendre,
            ((2 * n + 1) * cos * legendre - n * before) / (n + 1),
        )
    return total / (4 * np.pi * SIGMAS[0] * RADII[-1] ** 2)


def random_dipoles(n, seed=0, radius=0.072, floor=-0.036):
    """Return positions uniform in the test zone, and moments of 100 nA·m."""
    rng = np.random.default_rng(seed)
    pos = rng.uniform(-radius, radius, (4 * n + 50, 3))
    pos = pos[(np.linalg.norm(pos, axis=1) < radius) & (pos[:, 2] > floor)][:n]
    moment = rng.normal(size=(n, 3))
    return pos, 1e-7 * moment / np.linalg.norm(moment, axis=1, keepdims=True)


@cache
def forward(spacing=5.0):
    """Return MNE's own Forward for the reference head, on a grid (mm)."""
    src = mne.setup_volume_source_space(
        pos=spacing, sphere=(0, 0, 0, 0.079), mindist=0, exclude=1e-3, verbose="error"
    )
    return mne.make_forward_solution(cap(), None, src, sphere(), verbose="error")


def evoked(sources, rotating=False, noise=0.0, seed=0):
    """Return 40 samples from dipoles that each have their own rhythms."""
    rng, at = np.random.default_rng(seed), electrodes(cap())
    data = np.zeros((27, 40))
    for i, pos in enumerate(np.array(sources)):
        for k in range(3 if rotating else 1):
            axis = rng.normal(size=(1, 3))
            field = potentials(at, pos[None], 1e-7 * axis / np.linalg.norm(axis))
            data += field.T * np.sin(np.arange(40) * (0.2 + 0.17 * (3 * i + k)) + 1)
    return mne.EvokedArray(data + rng.normal(0, noise * data.std(), data.shape), cap())


def gain(pos, **options):
    """Return the (27, 3 * n) gain of the reference cap, laid out as in a Forward."""
    at = electrodes(cap())
    axes = [
        potentials(at, pos, np.tile(a, (len(pos), 1)), **options) for a in np.eye(3)
    ]
    return np.stack(axes, axis=1).reshape(-1, len(at)).T
