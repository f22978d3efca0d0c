"""Foci: groups of discharges, each averaged and localised."""

from dataclasses import dataclass

import mne
import numpy as np
from mne.utils import logger
from scipy.special import chdtri

from .._typing import Array
from ..head import unit
from ..localize import Fits, Scanner, SymmetryTest, make_dipole
from ..recording import Layout, Recording, list_names
from ._averaging import REACH, Average, average, cut_snippets
from ._detections import Detections, count
from ._grouping import group_maps, mean_map, surprise

_MAX_AVERAGED = 100  # the noise left is then far below the head model's error
_MIN_EVIDENCE = 3.0
# False detections a minute that share one map: at an adaptive score of 0, how fast
# that falls with the score, and for the classic method, whose score says nothing.
_CHANCE, _CHANCE_SLOPE, _CLASSIC_CHANCE = 0.5, 0.8, 0.5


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
        Its first-order covariance (m²), from the background left in the average and from
        the misfit. A wrong head model or cap shifts the position without showing here.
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
    def confidence(self) -> Array:
        """The semi-axes of the 95 % ellipsoid about ``pos``, as rows, longest first (m)."""
        if not self.focal:
            return np.full((3, 3), np.nan)
        variances, axes = np.linalg.eigh(self.covariance)
        return (axes * np.sqrt(chdtri(3, 0.05) * np.abs(variances))).T[::-1]

    def __str__(self) -> str:
        return repr(self)

    def __repr__(self) -> str:
        rate = f"{self.rate:.1f}" if self.rate >= 0.1 else f"{self.rate:.1g}"
        return (
            f"<Focus | {self.region}, {count(len(self.detections), 'discharge')}, "
            f"{rate} a minute>"
        )


def find_foci(found: Detections, raw: mne.io.BaseRaw, min_count: int) -> list[Focus]:
    """Do the work of `Detections.cluster`."""
    context = found._context
    setup = context.setup
    _check_recording(found, raw)
    if min_count < 1:
        raise ValueError(f"min_count is {min_count}. Give 1 or more.")
    maps = _whole_maps(found)
    if context.parameters.get("method") == "adaptive":
        expected = _CHANCE * np.exp(-_CHANCE_SLOPE * np.clip(found.score, -5, 6))
    else:
        expected = np.full(len(found), _CLASSIC_CHANCE)
    weights = expected**-0.25
    expected *= max(found.usable_duration / 60, 1)

    scanner = setup.spaces[setup.layout.reference()].scanner
    groups = group_maps(maps, weights, lambda m: scanner.fit(m)[:2], min_count)
    groups = [rows for rows in groups if surprise(expected[rows]) >= _MIN_EVIDENCE]
    if not groups:
        return []
    best = [
        np.sort(g[np.argsort(-found.score[g], kind="stable")[:_MAX_AVERAGED]])
        for g in groups
    ]
    recording = Recording(raw, setup.layout)
    band = context.band.at_most(512.0, recording.sfreq)
    sfreq = band.sfreq or recording.sfreq
    foci = []
    for rows, chosen in zip(
        groups, best, strict=True
    ):  # one by one, to bound the memory
        times = found.times[chosen]
        blocks = recording.map(
            lambda block, times=times: cut_snippets(block, times),  # type: ignore[misc]
            band,
            context=2 * REACH,
            only=times,
        )
        snippets = dict(pair for pairs in blocks for pair in pairs)
        field = mean_map(maps[rows], weights[rows])
        mean = average(list(snippets.values()), field, sfreq) if snippets else None
        if mean is None:
            continue
        rows = np.setdiff1d(rows, chosen[list(snippets)][~mean.agrees])
        evidence = surprise(expected[rows])
        if len(rows) >= min_count and evidence >= _MIN_EVIDENCE:
            foci.append(_make_focus(found[rows], mean, sfreq, evidence))
    logger.info(
        f"{len(foci)} {'focus' if len(foci) == 1 else 'foci'} among the discharges."
    )
    return sorted(foci, key=lambda focus: -focus.evidence)


def _check_recording(found: Detections, raw: mne.io.BaseRaw) -> None:
    context = found._context
    if found.kind != "discharge":
        raise ValueError(
            "Only discharges form foci. A seizure has its own pos and region."
        )
    if not isinstance(raw, mne.io.BaseRaw):
        raise TypeError(
            f"raw must be the Raw of the detections, not {type(raw).__name__}."
        )
    missing = [
        name for name in context.setup.layout.channels if name not in raw.ch_names
    ]
    spans = [
        (raw.first_time, raw.n_times / raw.info["sfreq"]),
        (context.first_time, context.duration),
    ]
    if missing or not np.allclose(*spans, atol=0.05, rtol=0):
        cause = (
            f"it lacks {list_names(missing)}" if missing else "it covers another time"
        )
        raise ValueError(
            f"This is not the Raw in which the discharges were found: {cause}. Pass that "
            "one, neither cropped nor renamed."
        )


def _whole_maps(found: Detections) -> Array:
    """Return unit maps, with the dipole's field where an electrode was missing."""
    setup, table = found._context.setup, found._table
    maps = np.array(found.maps, np.float32)
    whole = setup.layout.reference()
    for rows, reference in setup.layout.group(table["good"]):
        if not reference.good.all():
            gain = setup.lead_field.gain(found.pos[rows])
            field = (gain @ table["moment"][rows, :, None])[..., 0]
            unseen = whole.basis.T @ whole.basis - reference.basis.T @ reference.basis
            maps[rows] += field @ unseen
    return unit(maps)


def _rising_phase(data: Array) -> tuple[Array, Array]:
    """Return the fractional samples of onset, half-rise and peak, and their maps."""
    peak = data.shape[1] // 2
    course = (data[:, peak] @ data[:, : peak + 1])[::-1]
    course /= course[0]
    rising = np.append(np.diff(course) < 0, False) | (course > 0.7)
    foot = int(np.argmin(rising & (course > 0))) or peak
    flank = np.minimum.accumulate(course[: foot + 1])[::-1]
    base = max(flank[0], 0)
    at = np.interp(
        base + (1 - base) * np.array([0.15, 0.5, 1]),
        flank,
        peak - foot + np.arange(foot + 1),
    )
    low, part = np.divmod(at, 1)
    low = low.astype(int)
    return at, (data[:, low] * (1 - part) + data[:, low + 1] * part).T


def _make_focus(
    found: Detections, mean: Average, sfreq: float, evidence: float
) -> Focus:
    setup = found._context.setup
    evoked = _make_evoked(mean, setup.layout, sfreq)
    at, key_maps = _rising_phase(mean.data)
    scalp = setup.spaces.scalp
    sphere = Scanner(setup.spaces.sphere, mean.basis)
    verdict = SymmetryTest(sphere, scalp).classify(key_maps[2])
    if verdict != "focal":
        nowhere = np.full((3, 3), np.nan)
        return Focus(found, evoked, verdict, nowhere[0], nowhere, None, None, evidence)

    scanner = Scanner(setup.lead_field, mean.basis)
    samples = np.arange(int(np.ceil(at[0])), mean.data.shape[1] // 2 + 1)
    key = scanner.fit(key_maps)
    half = Fits(*(column[1:2] for column in key))
    noise = mean.basis @ mean.noise @ mean.basis.T
    misfit = half.residual[0] * (key_maps[1] ** 2).sum() / max(len(noise) - 6, 1)
    covariance = scanner.covariance(half, noise + misfit * np.eye(len(noise)))[0]
    return Focus(
        found,
        evoked,
        scalp.region(key.pos[1]),
        key.pos[1],
        covariance,
        make_dipole(evoked.times[samples], scanner.fit(mean.data[:, samples].T)),
        make_dipole(evoked.times[0] + at / sfreq, key),
        evidence,
    )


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
