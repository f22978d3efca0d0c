"""Tell whether a group of detections is eyes, muscle, heart, an electrode or normal EEG.

A group's average, and what its members have in common, say more than any one of them.
Each test returns its reason in words, or None.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal, stats
from scipy.linalg import orth

from ..._numeric import unit
from ..._utils import Array
from ...head import Scalp
from ._averaging import Average
from ._eeg import GroupEEG

_MAX_ASKED = 30  # members at which other channels are read
_MOST = 0.7  # of the members

_QRS_REACH = 0.06  # s between a beat's steepest slope and its peak on the scalp
_QRS_SMOOTHING = (0.02, 1 / 60)  # s; a mean over a cycle cancels either mains
_LONGEST_BEAT = 1.6  # s, at 38 a minute
_BEATING = 7.0  # a working ECG's steepest slope over its median one; noise has 4
_SHORTEST_BEAT = 0.4  # s; spike-and-wave at 3 Hz is as regular, and faster
_QRS_BY_CHANCE = 0.25  # that any time is so near a beat
_UNLIKELY = 0.02  # that so many are
_ECG_OVER_EEG = 2.0  # a lead that shows less has come off, and repeats the EEG
_NARROW = 0.05  # s at half height: a spike's or a QRS's
_STEADY = 0.06  # the change from one interval to the next, relative
_FEWEST_BEATS = 5  # pairs of intervals that can show a pulse
_GRADIENT = 0.85  # the share of a map that a source far below the head explains

_EYE_FALLOFF = 2.5  # the power of the distance with which the eyes' field falls
_EYE_LIKE = 0.88  # the share of a map that the eyes must explain
_FAINTLY_EYE_LIKE = 0.6  # the same, for the EOG to be asked
_BLINK_WIDTH = 0.09  # s at half height; a spike is narrower
_BLINK_REACH = 0.2  # s from a detection to the blink on whose edge it sits
_DWARFED = 2.5  # times the detections' peak, for such a blink to count
_EOG_OVER_EEG = 1.2  # the eyes are nearer to their own lead than to any other
_LOCKED = 3.0  # standard errors of its average, which a loose lead's noise stays under

_MUSCLE_BAND = (28, 45)  # Hz, where the brain has little
_MUSCLE_REACH = 0.3  # s on each side of a peak
_BURST = 2.2  # times the usual RMS
_BURST_WITH_EMG = 1.5  # the same, if an EMG lead bursts too
_SPIKE_BAND = (12, 27)  # Hz, where the spikes of a polyspike are strongest
_FLAT = 0.6  # of the RMS there, which muscle exceeds in its own band
_MUSCLE_OVER_PEAK = 0.07  # of RMS in that band

_NEIGHBOURS = 3  # the nearest electrodes, which any source would reach
_ALONE = 0.1  # the most that they show, of what the one electrode does

_VERTEX = np.array([0, 0.15, 1])  # the direction of Cz, and a little of Fz
_OCCIPUT = np.array([0, -1, 0.1])  # that of Oz
_NEAR_VERTEX = np.cos(np.radians(55))  # K-complexes reach far forward
_NEAR_OCCIPUT = np.cos(np.radians(35))  # as far as O1 and O2
_SYMMETRIC = 0.6  # the cosine of a map with its mirror image
_SLEEP_WIDTH = 0.05  # s at half height
_DROWSY = 0.6  # the share of 1–30 Hz that lies below 7.5 Hz
_PERIODIC = 2.0  # s between discharges, which no transient of sleep keeps up

_RHYTHM = (6.5, 15)  # Hz, from wicket waves to spindles
_CREST = 0.2  # the height of two crests on each side, over the peak's

_IN_STEP = 0.012  # s, by which a response's time may differ from a flash's
_IN_ONE_TRAIN = 3.5  # s between detected responses, at most
_FEWEST_FLASHES = 4  # pairs of intervals that can show a stimulator
_NEAR_VISUAL = np.cos(np.radians(45))  # the response reaches P3 and P4


@dataclass(frozen=True, eq=False)
class GroupEvidence:
    """What is known of one group.

    Attributes
    ----------
    times : array, shape (n,)
        All its members' peaks (s).
    members, controls : array, shape (n_some, n_electrodes, n_times)
        The EEG around some members, and around times all over the recording.
    sure : bool
        Whether the classifier, which knows these mimics too, has no doubt of its members.
        Their shape alone then does not overrule it.
    widespread : bool
        Whether much of both hemispheres takes part in each member.
    """

    eeg: GroupEEG
    scalp: Scalp
    sfreq: float
    mean: Average
    times: Array
    members: Array
    controls: Array
    sure: bool
    widespread: bool

    @property
    def peak(self) -> int:
        """The average's middle sample."""
        return self.mean.data.shape[1] // 2

    @property
    def field(self) -> Array:
        """The average's map at its peak (V)."""
        return self.mean.data[:, self.peak]

    @property
    def crest(self) -> Array:
        """The direction from the head's centre in which that map is largest."""
        return unit(unit(self.field) ** 4 @ self.scalp.directions)

    def course(self, at: int) -> Array:
        """Return the average's time course along its map at a sample, where it is 1."""
        course = self.mean.data[:, at] @ self.mean.data
        return course / (course[at] + 1e-60)

    def width(self, at: int) -> float:
        """Return the width (s) of the average's wave at a sample, at half its height."""
        course = self.course(at)
        flanks = []
        for side in (course[at::-1], course[at:]):
            past = np.argmax(np.append(side, 0) < 0.5)
            flanks.append(
                np.interp(0.5, np.append(side, 0)[[past, past - 1]], [past, past - 1])
            )
        return float(sum(flanks) / self.sfreq)

    def share_in(self, fields: Array, at: int) -> float:
        """Return the share of the map at a sample that (n, n_electrodes) fields explain."""
        basis = self.mean.basis
        span = orth(basis @ fields.T)
        return float(np.sum((unit(basis @ self.mean.data[:, at]) @ span) ** 2))

    def polygraphy(self, kind: str, reach: float) -> Array:
        """Return `read_polygraphy` at some of the members."""
        step = len(self.times) // (_MAX_ASKED + 1) + 1
        return self.eeg.polygraphy(kind, self.times[::step], reach)


def _middle(data: Array, reach: float, sfreq: float) -> Array:
    middle, half = data.shape[-1] // 2, round(reach * sfreq)
    return data[..., middle - half : middle + half + 1]


def _band_power(data: Array, sfreq: float, band: tuple[float, float]) -> Array:
    freqs, power = signal.periodogram(data, sfreq, "hann", scaling="spectrum")
    return power[..., (freqs >= band[0]) & (freqs <= band[1])].sum(-1) / 1.5


def _without_mains(cuts: Array, sfreq: float) -> Array:
    for seconds in _QRS_SMOOTHING:
        cuts = ndimage.uniform_filter1d(cuts, max(round(seconds * sfreq), 1))
    edge = round(sum(_QRS_SMOOTHING) * sfreq / 2) + 1
    return cuts[..., edge:-edge]


def _heart(group: GroupEvidence) -> str | None:
    sfreq, ecg = group.eeg.polygraphy_sfreq, group.polygraphy("ecg", _LONGEST_BEAT / 2)
    ecg = ecg[
        np.median(np.ptp(ecg, axis=2), axis=1) > _ECG_OVER_EEG * np.ptp(group.field)
    ]
    slope = np.abs(np.gradient(_without_mains(ecg, sfreq), axis=2))
    beating = slope.max(2) > _BEATING * np.median(slope, axis=2)
    slope = slope[2 * beating.sum(1) > beating.shape[1]]
    if len(slope):
        on_beat = _middle(slope, _QRS_REACH, sfreq).max(2) > _MOST * slope.max(2)
        n_on, n_asked = on_beat.sum(1).max(), ecg.shape[1]
        chance = stats.binom.sf(n_on - 1, n_asked, _QRS_BY_CHANCE)
        if n_on >= _MOST * n_asked and chance < _UNLIKELY:
            return "They coincide with the beats of the ECG."
        return None
    gaps = np.diff(group.times)
    pairs = np.column_stack([gaps[:-1], gaps[1:]])
    pairs = pairs[pairs.max(1) < _LONGEST_BEAT]
    pairs = pairs[pairs.min(1) > _SHORTEST_BEAT]
    if len(pairs) < _FEWEST_BEATS or group.width(group.peak) > _NARROW or group.sure:
        return None
    steady = np.median(np.abs(np.log(pairs[:, 0] / pairs[:, 1]))) < _STEADY
    x = group.scalp.directions[:, 0]
    sides = np.sign(x.round(1))  # what a heartbeat in the ear references makes
    distant = np.vstack([group.scalp.directions.T, sides])
    if steady and group.share_in(distant, group.peak) > _GRADIENT:
        return (
            "They are narrow, as regular as a pulse, and come from far below the scalp."
        )
    return None


def _locked_eog(group: GroupEvidence) -> Array:
    """Return the range (V) of each EOG lead's average, if the members repeat it."""
    cuts = group.polygraphy("eog", _BLINK_REACH)
    if not cuts.size or cuts.shape[1] < 2:
        return np.empty(0)
    cuts = _without_mains(cuts, group.eeg.polygraphy_sfreq)
    mean, centred = cuts.mean(1), cuts - cuts.mean(2, keepdims=True)
    # Members differ in size, so each is compared in shape with the sum of the others.
    shapes = unit(centred)
    likeness = np.vecdot(shapes, unit(shapes.sum(1, keepdims=True) - shapes))
    error = (1 - likeness.mean(1)) / np.sqrt(cuts.shape[1])
    return np.ptp(mean[likeness.mean(1) > _LOCKED * error], axis=1)


def _eyes(group: GroupEvidence) -> str | None:
    eyes = group.scalp.eye_fields(_EYE_FALLOFF).sum(0).T
    size = _middle(np.linalg.norm(group.mean.data, axis=0), _BLINK_REACH, group.sfreq)
    main = group.peak  # or the blink on whose edge the detections sit
    if size.max() > _DWARFED * size[len(size) // 2]:
        main += int(size.argmax()) - len(size) // 2
    share = group.share_in(eyes, main)
    if share > _EYE_LIKE and group.width(main) > _BLINK_WIDTH and not group.sure:
        return (
            "Their average is blunt, and has the field of a blink or an eye movement."
        )
    if share > _FAINTLY_EYE_LIKE:
        eog = _locked_eog(group)
        scalp = np.ptp(_middle(group.mean.data, _BLINK_REACH, group.sfreq), axis=1)
        if eog.max(initial=0) > _EOG_OVER_EEG * scalp.max():
            return "They are larger in the EOG than anywhere on the scalp."
    return None


def _muscle(group: GroupEvidence) -> str | None:
    # A polyspike is fast too, but has one field. Muscle differs from lead to lead.
    own = np.linalg.svd(group.mean.data, full_matrices=False)[0][:, :2]
    weights = unit(group.field) ** 2

    def level(cuts: Array, band: tuple[float, float] = _MUSCLE_BAND) -> Array:
        cuts = _middle(cuts, _MUSCLE_REACH, group.sfreq)
        rest = cuts - own @ (own.T @ cuts)
        return np.sqrt(_band_power(rest, group.sfreq, band) @ weights)

    near = np.quantile(level(group.members), 1 - _MOST)
    if near < _MUSCLE_OVER_PEAK * np.sqrt(weights @ group.field**2):
        return None
    # A generalised polyspike has many fields too, but its spectrum falls toward muscle's.
    if group.widespread and near < _FLAT * np.median(level(group.members, _SPIKE_BAND)):
        return None
    burst = near / (np.median(level(group.controls)) + 1e-30)
    if burst > _BURST:
        return "They lie within bursts of fast activity."
    if burst > _BURST_WITH_EMG and _emg_bursts(group):
        return "They lie within bursts of the EMG, which reach the scalp."
    return None


def _emg_bursts(group: GroupEvidence) -> bool:
    during = group.polygraphy("emg", _MUSCLE_REACH)
    usual = group.eeg.polygraphy("emg", group.eeg.control_times, _MUSCLE_REACH)
    if not len(during) or len(during) != len(usual):
        return False
    near = np.quantile(np.diff(during).std(2), 1 - _MOST, axis=1)
    return bool(np.any(near > _BURST * np.median(np.diff(usual).std(2), axis=1)))


def _electrode(group: GroupEvidence) -> str | None:
    field, directions = (
        group.field[group.mean.present],
        group.scalp.directions[group.mean.present],
    )
    field = field - np.median(field)
    one = np.abs(field).argmax()
    nearest = np.argsort(-directions @ directions[one])[1 : _NEIGHBOURS + 1]
    others = np.delete(field, one)
    if max(np.abs(field[nearest]).max(), 2 * others.std()) < _ALONE * abs(field[one]):
        return "One electrode shows them, and its neighbours do not."
    return None


def _photic_driving(group: GroupEvidence) -> str | None:
    """Know it by its timing: no brain keeps time as a stimulator does."""
    if group.crest @ unit(_OCCIPUT) < _NEAR_VISUAL:
        return None
    gaps = np.diff(group.times)
    pairs = np.sort(np.column_stack([gaps[:-1], gaps[1:]]))
    pairs = pairs[pairs[:, 1] < _IN_ONE_TRAIN]
    # Some responses are missed, so one interval may be a multiple of the other.
    multiple = np.round(pairs[:, 1] / pairs[:, 0])
    in_step = np.abs(pairs[:, 1] / multiple - pairs[:, 0]) < _IN_STEP
    if in_step.sum() >= max(_FEWEST_FLASHES, _MOST * len(pairs), len(gaps) / 3):
        return "They are occipital, and keep time as exactly as flashes of light do."
    return None


def _normal_sleep(group: GroupEvidence) -> str | None:
    scalp, field = group.scalp, unit(group.field)
    mirror = (
        scalp.interpolation(scalp.directions * [-1, 1, 1], group.mean.present) @ field
    )
    mirror = unit(group.mean.basis @ mirror) @ group.mean.basis
    periodic = (
        len(group.times) > 10 and np.quantile(np.diff(group.times), 0.9) < _PERIODIC
    )
    if (
        group.width(group.peak) < _SLEEP_WIDTH
        or field @ mirror < _SYMMETRIC
        or periodic
        or group.sure
    ):
        return None
    before = field @ group.members[..., : group.members.shape[2] * 2 // 5]
    slow, whole = (_band_power(before, group.sfreq, (1, top)) for top in (7.5, 30))
    if np.median(slow / (whole + 1e-60)) < _DROWSY:
        return None
    crest = group.crest
    if crest @ unit(_VERTEX) > _NEAR_VERTEX:
        return (
            "They are blunt, symmetric and central, like vertex waves or K-complexes."
        )
    if crest @ unit(_OCCIPUT) > _NEAR_OCCIPUT:
        return "They are blunt, symmetric and occipital, like the transients of light sleep."
    return None


def _normal_rhythm(group: GroupEvidence) -> str | None:
    course = group.course(group.peak)
    periods = np.arange(
        round(group.sfreq / _RHYTHM[1]), round(group.sfreq / _RHYTHM[0])
    )
    crests = course[group.peak + np.outer(periods, [-2, -1, 1, 2])]
    troughs = course[group.peak + np.outer(periods // 2, [-3, -1, 1, 3])]
    if np.any(((crests - troughs) / 2).min(1) > _CREST) and not group.sure:
        return "They are waves of a train, like alpha, mu, wicket waves or a spindle."
    return None


_TESTS: dict[str, Callable[[GroupEvidence], str | None]] = {
    "heart": _heart,
    "electrode": _electrode,
    "eyes": _eyes,
    "muscle": _muscle,
    "photic driving": _photic_driving,
    "normal rhythm": _normal_rhythm,
    "normal sleep": _normal_sleep,
}


def looks_like(group: GroupEvidence) -> tuple[str, str] | None:
    """Return the name of what a group resembles and why, or None if it may be a focus."""
    for name, test in _TESTS.items():
        if reason := test(group):
            return name, reason
    return None
