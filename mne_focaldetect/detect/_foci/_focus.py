"""A focus: a group of discharges, averaged and localised."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from ..._utils import Array, count
from ...head import Scalp, SphereField
from ...localize import Fits, Scanner, SymmetryTest, make_dipole, semi_axes
from ...recording import Layout
from .._core import Detections, analysis_of
from ._averaging import Average

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEW = 5  # discharges, under which a focus is weak evidence
_ONSET, _HALF_RISE, _PEAK = range(3)  # the rows of the key dipoles
_KEY_HEIGHTS = np.array([0.15, 0.5, 1])  # and their shares of the rise
_SUMMIT = 0.7  # of the peak's height, above which a notch does not end the flank
_DIPOLE_UNKNOWNS = 6
_SPHERE_ERROR = 0.009  # m along each axis, for a sphere in place of a real head


@dataclass(frozen=True, eq=False, repr=False)
class Focus:
    """Discharges that share a field and a waveform.

    Attributes
    ----------
    detections : Detections
        Its discharges.
    evoked : mne.Evoked
        The aligned average of up to 100 of them, average-referenced, with its peak at 0.
    region : str
        The side and the lobe, such as ``"left temporal"``; or ``"bilateral"`` or
        ``"generalised"``, for which there are no dipoles and ``pos`` is NaN.
    pos : array, shape (3,)
        The position at half-rise, in the head frame (m).
    covariance : array, shape (3, 3)
        Its first-order covariance (m²), from the background left in the average, the
        misfit and, in a sphere, 9 mm along each axis for the head's unknown shape.
    dipole : mne.Dipole | None
        A dipole for each sample from the onset to the peak.
    key_dipoles : mne.Dipole | None
        The three dipoles at onset, half-rise and peak.
    evidence : float
        Minus the log₁₀ of the chance that false detections would gather so.
    """

    detections: Detections
    evoked: mne.Evoked
    region: str
    pos: Array
    covariance: Array
    dipole: mne.Dipole | None
    key_dipoles: mne.Dipole | None
    evidence: float

    @property
    def focal(self) -> bool:
        """Whether one source explains the discharges."""
        return self.dipole is not None

    @property
    def pos_mri(self) -> Array:
        """The position in the Forward's MRI frame (m); NaN in a sphere."""
        return analysis_of(self.detections).in_mri(self.pos)

    @property
    def side(self) -> str:
        """``"left"``, ``"right"``, ``"midline"`` or, if it is not focal, ``"both"``."""
        return self.region.split()[0] if self.focal else "both"

    @property
    def lobe(self) -> str | None:
        """The lobe, or None if it is not focal."""
        return self.region.split()[1] if self.focal else None

    @property
    def rate(self) -> float:
        """Its discharges in a minute of usable EEG."""
        return self.detections.rate

    @property
    def is_sparse(self) -> bool:
        """Whether it has so few discharges that a reader should be told."""
        return len(self.detections) < _FEW

    @property
    def confidence(self) -> Array:
        """The semi-axes of the 95 % ellipsoid about ``pos``, as rows, longest first (m)."""
        return semi_axes(self.covariance)

    def plot(
        self, *, mri: Any = None, trans: Any = None, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Plot the average, its map, its dipole with its confidence region, and the rate.

        Parameters
        ----------
        mri : path-like | nibabel image | None
            As for `make_report`.
        trans : mne.transforms.Transform | path-like | None
            As for `make_report`.
        axes : list of matplotlib.axes.Axes | None
            Six axes. None makes a figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        from ._plots import plot_focus

        return plot_focus(self, 0, mri, trans, axes, show)

    def __repr__(self) -> str:
        rate = f"{self.rate:.1f}" if self.rate >= 0.1 else f"{self.rate:.1g}"
        return (
            f"<Focus | {self.region}, {count(len(self.detections), 'discharge')}, "
            f"{rate} a minute>"
        )


def _rising_phase(data: Array) -> tuple[Array, Array]:
    """Return the fractional samples of onset, half-rise and peak, and their maps."""
    peak = data.shape[1] // 2
    course = (data[:, peak] @ data[:, : peak + 1])[::-1]
    course /= course[0]
    rising = np.append(np.diff(course) < 0, False) | (course > _SUMMIT)
    foot = int(np.argmin(rising & (course > 0))) or peak
    flank = np.minimum.accumulate(course[: foot + 1])[::-1]
    base = max(flank[0], 0)
    at = np.interp(
        base + (1 - base) * _KEY_HEIGHTS,
        flank,
        peak - foot + np.arange(foot + 1),
    )
    low, part = np.divmod(at, 1)
    low = low.astype(int)
    return at, (data[:, low] * (1 - part) + data[:, low + 1] * part).T


def make_focus(
    found: Detections, mean: Average, sfreq: float, evidence: float
) -> Focus:
    """Localise the average of some discharges."""
    cap = analysis_of(found).cap
    evoked = _make_evoked(mean, cap.layout, sfreq)
    at, key_maps = _rising_phase(mean.data)
    scalp = cap.scalp
    sphere = Scanner(cap.sphere, mean.basis)
    # The peak has the least noise, and half-rise gives the position: both must be focal.
    verdicts = map(SymmetryTest(sphere, scalp).classify, key_maps[[_PEAK, _HALF_RISE]])
    if verdict := next((one for one in verdicts if one != "focal"), None):
        nowhere = np.full((3, 3), np.nan)
        return Focus(found, evoked, verdict, nowhere[0], nowhere, None, None, evidence)

    scanner = Scanner(cap.lead_field, mean.basis)
    samples = np.arange(int(np.ceil(at[0])), mean.data.shape[1] // 2 + 1)
    key = scanner.fit(key_maps)
    covariance = _position_covariance(scanner, key, key_maps, mean)
    if isinstance(cap.lead_field, SphereField):
        covariance += _SPHERE_ERROR**2 * np.eye(3)
    return Focus(
        found,
        evoked,
        _region(scalp, key),
        key.pos[_HALF_RISE],
        covariance,
        make_dipole(evoked.times[samples], scanner.fit(mean.data[:, samples].T)),
        make_dipole(evoked.times[0] + at / sfreq, key),
        evidence,
    )


def _position_covariance(
    scanner: Scanner, key: Fits, key_maps: Array, mean: Average
) -> Array:
    """Return J⁺ (N + s² I) J⁺ᵀ at half-rise, for the noise N and the misfit s²."""
    noise = mean.basis @ mean.noise @ mean.basis.T
    unexplained = key.residual[_HALF_RISE] * (key_maps[_HALF_RISE] ** 2).sum()
    misfit = unexplained / max(len(noise) - _DIPOLE_UNKNOWNS, 1)
    (jacobian,) = scanner.jacobian(key.pos[[_HALF_RISE]], key.moment[[_HALF_RISE]])
    slopes = np.linalg.pinv(jacobian)
    return slopes @ (noise + misfit * np.eye(len(noise))) @ slopes.T


def _region(scalp: Scalp, key: Fits) -> str:
    """Name the region at half-rise, but no side that the peak does not share."""
    early, late = (
        scalp.region(key.pos[i], key.moment[i]).split() for i in (_HALF_RISE, _PEAK)
    )
    return " ".join(early if early[0] == late[0] else ["midline", late[1]])


def _make_evoked(mean: Average, layout: Layout, sfreq: float) -> mne.Evoked:
    names = layout.electrodes
    if (layout.incidence >= 0).all():  # not bipolar, so the user's own names still hold
        names = [layout.channels[i] for i in layout.incidence.argmax(0)]
    present = np.flatnonzero(np.linalg.norm(mean.basis, axis=0) > 0.3)
    names = [names[i] for i in present]
    info = mne.create_info(names, sfreq, "eeg")
    ch_pos = dict(zip(names, layout.pos[present], strict=True))
    info.set_montage(
        mne.channels.make_dig_montage(ch_pos, coord_frame="head"), verbose="error"
    )
    start = -(mean.data.shape[1] // 2) / sfreq
    evoked = mne.EvokedArray(
        mean.data[present], info, start, "discharge", int(mean.agrees.sum())
    )
    return evoked.set_eeg_reference(projection=True, verbose="error").apply_proj(
        verbose="error"
    )
