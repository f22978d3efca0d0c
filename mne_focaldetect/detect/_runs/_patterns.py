"""Which chains are spike-and-wave, periodic discharges or rhythmic delta.

The definitions are those of the ACNS's critical care terminology.
"""

from typing import NamedTuple

import numpy as np

from ..._utils import Array
from ...recording import Block, Reference, find_runs
from .._core import Topographies
from ._chains import RATE, Search, find_chains
from ._fields import LATERALISED
from ._measuring import FEWEST_SPIKES, Cycles, Signals

BURST = "burst"
PERIODIC = "periodic"
RHYTHMIC = "rhythmic"

_PRECEDENCE = (
    BURST,
    PERIODIC,
    RHYTHMIC,
)  # the waves of discharges are no rhythm of their own

_DISCHARGES = Search(
    before=7, after=16, shortest=0.16, longest=2.8, alike=0.55, matching=0.45, gap=2.6
)
_WAVES = Search(
    before=15, after=15, shortest=0.23, longest=1.6, alike=0.65, matching=0.5, gap=1.7
)

_FAST_RATE = 2.35  # Hz: 2.5 Hz, less the error of its measurement
_FASTEST_DELTA = 4.2  # Hz, likewise
_EVOLVING = 0.75  # Hz between a chain's thirds, if it changes twice by 0.5 Hz
_STEADY = 0.25  # the jitter under which a rate is steady enough to rule out a seizure
_SIX = 6  # complexes make a periodic or a rhythmic pattern
_MANY = 12  # complexes are no chance, even if they hardly stand out
_MOSTLY = 0.6  # the share of the intervals that are regular
_BARELY = 0.5  # the least share that the ACNS allows
_EVEN_RATE = 0.11  # the jitter of a plain rhythm
_EVEN_HEIGHT = 0.24  # an unevenness that noise reaches in one long chain of fifty
_ONE_SHAPE = 2.5  # a skew that it does not reach
_LASTING = 10.0  # s, after which a lateralised rhythm may be as loose as that

_IN_A_ROW = 5  # complexes that must hold those spikes; later ones often have none
_SOME = 0.25  # the share of the complexes with spikes, which is no chance
_MEAN_SPIKE = 0.2  # of a mean cycle's height, which no sharply contoured wave reaches
_ONE_FIELD = 0.45  # the share of the spikes' energy in one field
_WITH_WAVE = 0.2  # the least share of a complex's power that is its slow wave's
_LATERALISED_BURST = 6.0  # dB; generalised spike-and-wave is often uneven
_EDGE = 0.25  # of spike-and-wave's power over the background's, at which it ends
_UNLIKE_ENDS = 2  # cycles at each end that may be unlike the rest

_CONTINUOUS = 0.55  # the first harmonic's share, above which no interval is left
_ALIKE = 0.55  # the mean correlation of discharges that stand out
_VERY_ALIKE = 0.7  # that of blunter ones, and of waves that sleep could make too
_CLEAR_INTERVAL = 0.6  # that of their whole cycles, if no other waves lie between
_LOOSELY_ALIKE = 0.5  # that of whole cycles of a lasting, lateralised rhythm
_STANDS_OUT = 3.2  # a complex's height over the block's
_VISIBLE = 1.8  # likewise

_OCULAR = 0.75  # shares of the field, from which it is an artefact's
_ONE_ELECTRODE = 0.85
_EARS = 0.75
_DISTANT = 0.85
_ACROSS = 0.1  # the ears' share of a heartbeat, whose axis runs from side to side
_NARROW = 0.5  # the slow share under which a complex may be a heartbeat
_OCCIPITAL = -0.4  # of `FieldShape.forward`
_PAROXYSMAL = (
    9.0  # the power over the background's, from which a pattern bursts out of it
)


class Pattern(NamedTuple):
    """A run of like complexes, or as much of it as one block shows.

    Attributes
    ----------
    kind : str
        `BURST` for spike-and-wave of any length, `PERIODIC` or `RHYTHMIC`.
    onset, end, frequency : float
        Its ends (s), and the rate of its complexes (Hz).
    is_steady : bool
        Whether that rate is even, and does not evolve within a block.
    asymmetry : float
        Its right side over its left (dB).
    likeness : float
        The mean correlation of a complex with the others.
    size : float
        The RMS of its mean cycle (V).
    maps : array, shape (2, n_electrodes)
        The leading fields of that cycle, each at its peak (V).
    dominance : float
        The share of the energy that the first holds.
    reference : Reference
        The channels that worked.
    is_open : bool
        Whether it reaches the end of its block.
    """

    kind: str
    onset: float
    end: float
    frequency: float
    is_steady: bool
    asymmetry: float
    likeness: float
    size: float
    maps: Array
    dominance: float
    reference: Reference
    is_open: bool

    @property
    def duration(self) -> float:
        """Its length (s)."""
        return self.end - self.onset

    @property
    def is_slow_and_steady(self) -> bool:
        """Whether it is neither fast enough for a seizure nor evolves as one does."""
        return self.frequency < _FAST_RATE and self.is_steady

    @property
    def has_six_cycles(self) -> bool:
        """Whether it is as long as a periodic or a rhythmic pattern must be."""
        return self.duration * self.frequency > _SIX - 1

    @property
    def side(self) -> int:
        """-1 for the left, 1 for the right, and 0 if it is generalised."""
        least = _LATERALISED_BURST if self.kind == BURST else LATERALISED
        return int(np.sign(self.asymmetry)) if abs(self.asymmetry) > least else 0


def _is_spike_and_wave(cycles: Cycles) -> bool:
    if cycles.frequency < _FAST_RATE or cycles.regularity < _BARELY:
        return False
    if cycles.chain.likeness.mean() < _ALIKE:
        return False
    in_a_row = np.convolve(cycles.spikes[0], np.ones(_IN_A_ROW))
    if in_a_row.max() >= FEWEST_SPIKES and cycles.spike_dominance > _ONE_FIELD:
        # A few spikes may fall on any rhythm by chance, unless it is paroxysmal.
        _, level, quiet = cycles.envelope
        if cycles.spikes[0].mean() > _SOME or level > _PAROXYSMAL * quiet:
            return cycles.slow_share > _WITH_WAVE
    return (
        len(cycles) >= _SIX
        and cycles.frequency < _FASTEST_DELTA
        and cycles.jitter < _EVEN_RATE
        and cycles.likeness > _ALIKE
        and cycles.slow_share > _WITH_WAVE
        and cycles.mean_spike > _MEAN_SPIKE
    )


def _has_one_form(cycles: Cycles) -> bool:
    """Whether the waves have one height or one shape, as polymorphic slowing has not."""
    return cycles.unevenness < _EVEN_HEIGHT or cycles.skew > _ONE_SHAPE


def _is_periodic(cycles: Cycles) -> bool:
    if cycles.frequency >= _FAST_RATE or cycles.regularity < _MOSTLY:
        return False
    alike = cycles.chain.likeness.mean()
    if alike < _ALIKE:
        return False
    if cycles.spikes[0].mean() > _BARELY:
        return cycles.spike_dominance > _ONE_FIELD
    least = _VISIBLE if len(cycles) >= _MANY else _STANDS_OUT
    if cycles.prominence < least:
        return False
    if cycles.mean_spike > _MEAN_SPIKE:
        return True
    return bool(
        alike > _VERY_ALIKE
        and cycles.likeness > _CLEAR_INTERVAL
        and cycles.purity < _CONTINUOUS
        and _has_one_form(cycles)
    )


def _is_rhythmic(cycles: Cycles) -> bool:
    if cycles.frequency > _FASTEST_DELTA or cycles.regularity < _BARELY:
        return False
    if cycles.likeness < _LOOSELY_ALIKE or cycles.fundamental < _CONTINUOUS:
        return False
    if cycles.likeness > _VERY_ALIKE and cycles.jitter < _EVEN_RATE:
        return True
    # Sleep makes loose rhythms too, but on both sides.
    return bool(
        np.ptp(cycles.chain.peaks) > _LASTING * RATE
        and _has_one_form(cycles)
        and abs(cycles.field.asymmetry) > LATERALISED
    )


def _is_artefact(cycles: Cycles) -> bool:
    """Whether the eyes, one lead, a pulse at the ears or the heart made it."""
    field = cycles.field
    is_pulse = cycles.frequency < _FAST_RATE and cycles.slow_share < _NARROW
    return (
        field.ocular > _OCULAR
        or field.one_electrode > _ONE_ELECTRODE
        or field.ears > _EARS
        or (is_pulse and field.distant > _DISTANT and field.ears > _ACROSS)
    )


def _is_normal(cycles: Cycles, kind: str) -> bool:
    """Whether it is photic driving, a child's posterior rhythm or the POSTS of sleep."""
    if cycles.field.forward > _OCCIPITAL:
        return False
    both_sides = abs(cycles.field.asymmetry) < _LATERALISED_BURST
    if kind != BURST:
        return both_sides and (kind == RHYTHMIC or cycles.is_clockwork)
    _, level, quiet = cycles.envelope
    return cycles.is_clockwork or (both_sides and level < _PAROXYSMAL * quiet)


def _name(cycles: Cycles) -> str | None:
    if _is_spike_and_wave(cycles):
        kind = BURST
    elif len(cycles) < _SIX:
        return None
    elif _is_periodic(cycles):
        kind = PERIODIC
    elif _is_rhythmic(cycles):
        kind = RHYTHMIC
    else:
        return None
    return None if _is_artefact(cycles) or _is_normal(cycles, kind) else kind


def _ends(cycles: Cycles, kind: str) -> tuple[float, float]:
    """Return a pattern's first sample and its last."""
    peaks, (before, after) = cycles.chain.peaks, cycles.reach
    first, last = peaks[0] - before, peaks[-1] + min(after, RATE / 2)
    if kind != BURST:
        return first, last
    # Its first and last complexes are often unlike the rest, and smaller waves may follow.
    power, level, quiet = cycles.envelope
    loud = find_runs(power > quiet + _EDGE * (level - quiet))
    near = loud[(loud[:, 1] > cycles.surest[0]) & (loud[:, 0] < cycles.surest[-1])]
    if not len(near) or level < _EDGE**-1 * quiet:  # it is its own background
        return first, last
    slack = _UNLIKE_ENDS * cycles.period
    return max(near[0, 0], first - slack), min(near[-1, 1], last + slack)


def _pattern(cycles: Cycles, kind: str) -> Pattern:
    signals = cycles.signals
    first, last = np.clip(_ends(cycles, kind), 0, len(signals.usable))
    fields, values, courses = np.linalg.svd(cycles.mean, full_matrices=False)
    peaks = np.take_along_axis(courses, np.abs(courses).argmax(1)[:, None], 1)
    return Pattern(
        kind,
        signals.time(first),
        signals.time(last),
        cycles.frequency,
        cycles.drift < _EVOLVING and cycles.jitter < _STEADY,
        float(cycles.field.asymmetry),
        float(cycles.chain.likeness.mean()),
        cycles.size,
        (fields.T * values[:, None] * peaks)[:2],
        float(values[0] ** 2 / np.sum(values**2)),
        signals.block.reference,
        is_open=bool(len(signals.usable) - last < _UNLIKE_ENDS * cycles.period),
    )


def _is_told(new: Pattern, told: list[Pattern]) -> bool:
    """Whether other patterns cover most of this one. The two sides may have one each."""
    shared = sum(
        max(min(new.end, old.end) - max(new.onset, old.onset), 0)
        for old in told
        if old.side * new.side >= 0
    )
    return shared > new.duration / 2


def find_patterns(block: Block, topographies: Topographies) -> list[Pattern]:
    """Return the patterns in a block and its context, in order of time."""
    signals = Signals(block, topographies)
    sharpness = signals.sharp_power * np.sqrt(signals.fast_power)
    chains = find_chains(signals.emphasised, sharpness, _DISCHARGES)
    chains += find_chains(signals.plain, signals.slow_power(), _WAVES)
    every = (Cycles(chain, signals) for chain in chains)
    named = [(cycles, kind) for cycles in every if (kind := _name(cycles))]
    # Several templates find one pattern. The one that finds most of it speaks for it.
    named.sort(
        key=lambda pair: (_PRECEDENCE.index(pair[1]), -pair[0].chain.likeness.sum())
    )
    patterns: list[Pattern] = []
    for cycles, kind in named:
        if not _is_told(pattern := _pattern(cycles, kind), patterns):
            patterns.append(pattern)
    return sorted(patterns, key=lambda pattern: pattern.onset)
