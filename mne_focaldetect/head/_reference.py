"""The head and the caps on which the Ghent methods were measured."""

import mne
import numpy as np

_RADII = np.array([0.080, 0.085, 0.092])  # m: brain, skull and scalp
_SIGMAS = (0.33, 0.33 / 80, 0.33)  # S/m

# Degrees from the vertex, and from the nose toward the ear
_PAIRS = {
    ("Fp1", "Fp2"): (90, 18),
    ("F7", "F8"): (90, 54),
    ("T7", "T8"): (90, 90),
    ("P7", "P8"): (90, 126),
    ("O1", "O2"): (90, 162),
    ("F3", "F4"): (60, 39),
    ("C3", "C4"): (45, 90),
    ("P3", "P4"): (60, 141),
    ("FT9", "FT10"): (112, 72),
    ("T9", "T10"): (112, 90),
    ("TP9", "TP10"): (112, 108),
}
_MIDLINE = {
    "Fpz": (90, 0),
    "Fz": (45, 0),
    "Cz": (0, 0),
    "Pz": (45, 180),
    "Oz": (90, 180),
}
# The dense cap's electrodes on each ring, by its degrees from the vertex
_RINGS = {0: 1, 15: 6, 30: 12, 45: 17, 60: 21, 75: 23, 90: 24, 105: 23, 120: 21}


def make_reference_head() -> mne.bem.ConductorModel:
    """Return the three-shell head of the published experiments.

    Its radii are 80, 85 and 92 mm. The brain and the scalp conduct 0.33 S/m, and the skull 80
    times less. Newer measurements put that ratio at 15 to 40, so do not use this head for
    patients.

    Returns
    -------
    mne.bem.ConductorModel
        A sphere centred on the head frame's origin, to give as ``head_model``.

    See Also
    --------
    make_reference_cap : Its electrodes.
    """
    return mne.make_sphere_model(
        (0, 0, 0), _RADII[-1], None, _RADII / _RADII[-1], _SIGMAS, verbose="error"
    )


def make_reference_cap(n_electrodes: int = 27, *, sfreq: float = 200.0) -> mne.Info:
    """Return a montage of the published experiments, on the scalp of `make_reference_head`.

    Parameters
    ----------
    n_electrodes : 27 | 148
        27 is the 10–20 system with Fpz, Oz and three low temporal electrodes on each side.
        148 lie on rings 15° apart, down to 120° from the vertex, and are named E1 to E148.
    sfreq : float
        The sampling rate (Hz).

    Returns
    -------
    mne.Info
        The channels, with their positions in the head frame.
    """
    angles: dict[str, tuple[float, float]] = {}
    if n_electrodes == 27:
        for (left, right), (down, around) in _PAIRS.items():
            angles |= {left: (down, -around), right: (down, around)}
        angles |= _MIDLINE
    elif n_electrodes == 148:
        places = [(ring, 360 * i / n) for ring, n in _RINGS.items() for i in range(n)]
        angles = {f"E{number}": place for number, place in enumerate(places, 1)}
    else:
        raise ValueError(f"n_electrodes is {n_electrodes!r}. Give 27 or 148.")
    polar, azimuth = np.radians(list(angles.values())).T
    ring = np.sin(polar)
    outward = np.column_stack(
        [ring * np.sin(azimuth), ring * np.cos(azimuth), np.cos(polar)]
    )
    montage = mne.channels.make_dig_montage(
        dict(zip(angles, _RADII[-1] * outward, strict=True)), coord_frame="head"
    )
    return mne.create_info(list(angles), sfreq, "eeg").set_montage(montage)
