"""A focus: a group of discharges, averaged and localised."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import mne
import nibabel as nib
import numpy as np

from ..._utils import Array, count, fill_doc
from ...head import Volume
from ...localize import (
    Location,
    distributed_image,
    estimate_sources,
    semi_axes,
    sloreta,
)
from ._averaging import Average
from ._chance import MIN_EVIDENCE, STRONG_EVIDENCE
from ._rise import HALF_RISE, ONSET, rising_phase

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._base import Detections

_FEW = 5  # discharges, under which a focus is weak evidence
GENERALISED = "generalised"


@dataclass(frozen=True, eq=False, repr=False)
class Focus:
    """Discharges that share a field and a waveform.

    Attributes
    ----------
    detections : Detections
        Its discharges.
    evoked : mne.Evoked
        The aligned average of up to 100 discharges, average-referenced, peaking at time 0.
    region : str
        The side and the lobe, such as ``"left temporal"``; or ``"bilateral"`` or
        ``"generalised"``, for which there are no dipoles and ``pos`` is NaN.
    pos : array, shape (3,)
        The expected position of the source, in the head frame (m). It is estimated halfway up
        the rising phase (half-rise), or at the onset if that is clear and lies elsewhere.
    covariance : array, shape (3, 3)
        The covariance of its error (m²), from the probabilities over the cortex.
    dipole : mne.Dipole | None
        A freely fitted dipole for each sample from the onset to the peak.
    key_dipoles : mne.Dipole | None
        The three dipoles at onset, half-rise and peak, each at its expected position.
    evidence : float
        Minus the log₁₀ of the probability that false detections would form this group by
        chance.
    location : Location | None
        The probabilities over the brain, from which ``pos`` and ``lobes`` come.
    placed_at : str
        ``"half-rise"`` or ``"onset"``: the moment that ``pos`` and ``region`` describe.
    spread : str | None
        The side and lobe that the discharges have reached at their peak, if that lies over
        25 mm from ``pos``. Its position is ``key_dipoles.pos[2]``.

    Examples
    --------
    >>> import mne_focaldetect as fd
    >>> raw, truth = fd.simulate_recording(random_state=0)
    >>> found = fd.FocalDetector(verbose=False).fit(raw).detect(raw)
    >>> focus = found.cluster(raw)[0]
    >>> focus.side, focus.lobes["right temporal"] > 0.5
    ('right', True)
    """

    detections: "Detections"
    evoked: mne.Evoked
    region: str
    pos: Array
    covariance: Array
    dipole: mne.Dipole | None
    key_dipoles: mne.Dipole | None
    evidence: float
    location: Location | None = None
    _average: Average | None = None
    placed_at: str = "half-rise"
    spread: str | None = None

    @property
    def focal(self) -> bool:
        """Whether one source explains the discharges."""
        return self.dipole is not None

    @property
    def key_dipole(self) -> mne.Dipole | None:
        """The dipole of ``key_dipoles`` that lies at ``pos``."""
        row = ONSET if self.placed_at == "onset" else HALF_RISE
        return None if self.key_dipoles is None else self.key_dipoles[row]

    @property
    def pos_mri(self) -> Array:
        """The position in the Forward's MRI frame (m); NaN in a sphere."""
        return self.detections.analysis.in_mri(self.pos)

    @property
    def pos_mni(self) -> Array:
        """The position in MNI152 space (m), whatever the head model."""
        return self.detections.analysis.in_mni(self.pos)

    @property
    def gyrus(self) -> str | None:
        """The likeliest Desikan-Killiany gyrus in the region; far less certain than the lobe.

        It is None if ``confidence_radius`` exceeds 30 mm, or the focus is not focal.
        """
        return (self.location.names.gyri[0] or None) if self.location else None

    @property
    def lobes(self) -> dict[str, float]:
        """The probability of each lobe of each side, highest first; empty if not focal."""
        return self.location.lobes if self.location else {}

    @property
    def confidence_radius(self) -> float:
        """The radius (m) of a ball as large as the 95 % region within the brain."""
        return self.location.radius if self.location else np.nan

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
        """The number of its discharges in a minute of usable EEG."""
        return self.detections.rate

    @property
    def is_sparse(self) -> bool:
        """Whether it has fewer than five discharges, and so counts as weak evidence."""
        return len(self.detections) < _FEW

    @property
    def strength(self) -> str:
        """Its ``evidence`` in a word: ``"strong"``, ``"moderate"`` or ``"weak"``."""
        if self.is_sparse or self.evidence < MIN_EVIDENCE:
            return "weak"
        return "strong" if self.evidence >= STRONG_EVIDENCE else "moderate"

    @property
    def confidence(self) -> Array:
        """The semi-axes of the 95 % ellipsoid about ``pos``, as rows, longest first (m)."""
        return semi_axes(self.covariance)

    def to_source_estimate(
        self,
        method: str = "sLORETA",
        *,
        forward: mne.Forward | None = None,
        return_src: bool = False,
    ) -> Any:
        """Return a distributed image of the average, from MNE's inverse solvers.

        Parameters
        ----------
        method : "sLORETA" | "eLORETA" | "dSPM" | "MNE"
            As for `mne.minimum_norm.apply_inverse`.
        forward : mne.Forward | None
            The sources and their gain, such as the patient's cortical surface. None is
            the average brain's cortex every 8 mm, in the detector's head model.
        return_src : bool
            Whether to return the source space too.

        Returns
        -------
        stc : mne.VolSourceEstimate | mne.SourceEstimate
            The sources at each time of ``evoked``.
        src : mne.SourceSpaces
            Only with ``return_src``. Without ``forward``, it is a volume source space of
            ``"fsaverage"``, whose positions are MNI152's (m).
        """
        scan, (rows, noise) = self.detections.analysis.cap.cortex, self._white_noise()
        stc, src = estimate_sources(scan, self.evoked, rows, noise, method, forward)
        return (stc, src) if return_src else stc

    def _white_noise(self) -> tuple[Array, float]:
        """Return the electrodes that the average has, and its noise on each (V²)."""
        if self._average is None:
            raise ValueError(
                "This Focus has no noise. Use one from Detections.cluster."
            )
        rows = np.flatnonzero(self._average.present)
        return rows, np.trace(self._average.noise) / len(rows)

    def to_image(self, kind: str = "probability") -> nib.Nifti1Image:
        """Return the source as a NIfTI image in MNI152 space, with voxels of 4 mm.

        Parameters
        ----------
        kind : "probability" | "region" | str
            The chance that the source lies in each voxel; the mask of the 95 % region;
            or a ``method`` of `to_source_estimate`, for its image at half-rise.

        Returns
        -------
        nibabel.Nifti1Image
            The image, to save with its ``to_filename``.
        """
        if kind not in ("probability", "region"):
            at = round(rising_phase(self.evoked.data)[0][HALF_RISE])
            if kind == "sLORETA":
                scan = self.detections.analysis.cap.cortex
                values = sloreta(scan, self.evoked.data[:, at], *self._white_noise())
            else:
                values = self.to_source_estimate(kind).data[:, at]
            return distributed_image(values).to_image()
        if self.location is None:
            raise ValueError(
                f"These discharges are {self.region}, so they have no {kind}. Ask for "
                "'sLORETA' instead."
            )
        data, affine = self.location.probability
        if kind == "region":
            data = (data >= self.location.floor).astype(np.uint8)
        return Volume(data.copy(), affine).to_image()

    @fill_doc
    def plot_brain(
        self, *, mri: Any = None, trans: Any = None, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Plot the focus on MRI slices and on the cortex, above its sLORETA image.

        A generalised focus has no position, so no source is drawn.

        Parameters
        ----------
        mri : path-like | nibabel image | None
            As for `make_report`. The cortex is always the average one.
        trans : mne.transforms.Transform | path-like | None
            As for `make_report`.
        axes : list of matplotlib.axes.Axes | None
            Ten axes, in two rows. None makes a figure.
        %(show)s

        Returns
        -------
        matplotlib.figure.Figure
            The figure. The person's left is on the left.
        """
        from ._plots import plot_brain

        return plot_brain(self, mri, trans, axes, show)

    @fill_doc
    def plot(
        self, *, mri: Any = None, trans: Any = None, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Plot the average, its map, its dipole and 95 % region on an MRI, and the rate.

        Parameters
        ----------
        mri : path-like | nibabel image | None
            As for `make_report`.
        trans : mne.transforms.Transform | path-like | None
            As for `make_report`.
        %(axes_six)s
        %(show)s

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
