"""What a study has to say of sleep and of the background."""

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from .._utils import count, describe_duration, describe_rate
from ..background import FASTEST_SPIKE_WAVE, NREM, REM, UNKNOWN, WAKE
from ..head import SIDES
from ._states import event_states

if TYPE_CHECKING:
    from ._study import Study

_DISCONTINUOUS = 0.1  # of the time suppressed, by the ACNS's terminology
_BURST_SUPPRESSION = 0.5  # likewise
_SUPPRESSED = 0.99  # likewise
_MARKED_INDEX = 0.5  # of NREM sleep, from which spike-and-wave counts as activated
_NOTABLE_INDEX = 0.01  # under which the rate says more
_TIMES_AS_MANY = 2.0  # the least ratio of the rates that is called activation
_CHANCE = 0.01  # of so uneven a split between the states, at equal rates
_LEAST_MINUTES = 0.5  # in a state, for its rate or index to be told
_NOUNS = {
    WAKE: "waking",
    NREM: "NREM sleep",
    REM: "REM sleep",
    UNKNOWN: "an unknown state",
}


def _suppression(share: float) -> str:
    if share > _SUPPRESSED:
        return "suppression"
    if share >= _BURST_SUPPRESSION:
        return "burst-suppression"
    return "discontinuity" if share >= _DISCONTINUOUS else ""


def background_headline(study: "Study") -> str:
    """Name what is clear in the background, in one sentence or none."""
    background = study.background
    parts = [
        _suppression(background.suppression),
        background.slowing and f"{background.slowing} slowing",
        background.attenuation and f"attenuation of the {background.attenuation}",
    ]
    named = " and ".join(filter(None, parts))
    return named and f"The background shows {named}."


def _slowing_and_foci(study: "Study", slowing: str) -> str:
    side = slowing.split()[0]
    regions = [focus.region for focus in study.foci if focus.side in SIDES]
    if slowing in regions:
        return ", in the same lobe as a focus of discharges"
    if any(region.startswith(side) for region in regions):
        return ", on the same side as a focus of discharges"
    return ", on the other side from the discharges" if regions else ""


def on_background(study: "Study") -> Iterator[str]:
    """Yield a sentence for each thing that is clear."""
    background = study.background
    if np.isfinite(background.posterior_frequency):
        yield f"The posterior rhythm is at {background.posterior_frequency:.1f} Hz."
    if slowing := background.slowing:
        yield (
            f"There is {slowing} slowing ({abs(background.delta_asymmetry):.0f} dB more delta "
            f"than on the other side){_slowing_and_foci(study, slowing)}."
        )
    if background.attenuation:
        share = 10 ** (-abs(background.fast_asymmetry) / 20)
        yield (
            f"The {background.attenuation} has about {100 * share:.0f} % of the other's voltage. "
            "A skull defect on the other side would look the same."
        )
    if _suppression(background.suppression):
        yield f"The EEG is under 10 µV for {100 * background.suppression:.0f} % of the time."


def _activation(states: pd.DataFrame) -> str:
    """Give the two rates, if that of NREM sleep is clearly the higher."""
    asleep, awake = states.loc[NREM], states.loc[WAKE]
    if min(asleep.minutes, awake.minutes) < _LEAST_MINUTES or not asleep.discharges:
        return ""
    share = asleep.minutes / (asleep.minutes + awake.minutes)
    chance = bdtrc(
        asleep.discharges - 1, int(asleep.discharges + awake.discharges), share
    )
    if asleep.rate < _TIMES_AS_MANY * awake.rate or chance > _CHANCE:
        return ""
    waking = describe_rate(awake.rate) if awake.discharges else "none"
    return f"{describe_rate(asleep.rate)} in NREM sleep, and {waking} awake"


def _on_activation(study: "Study") -> Iterator[str]:
    states = study.states
    if rates := _activation(states):
        yield f"Sleep activates the discharges: {rates}."
    for number in range(1, len(study.foci) + 1) if len(study.foci) > 1 else ():
        if rates := _activation(study.focus_states.loc[number]):
            yield f"Sleep activates focus {number}: {rates}."
    index = states.spike_wave_index[states.minutes >= _LEAST_MINUTES]
    if index.get(NREM, 0) >= _NOTABLE_INDEX:
        text = f"The spike-wave index is {100 * index[NREM]:.0f} % in NREM sleep"
        if WAKE in index:
            text += f", and {100 * index[WAKE]:.0f} % awake"
        if index[NREM] >= max(_MARKED_INDEX, _TIMES_AS_MANY * index.get(WAKE, 1)):
            text += ", which is marked activation in sleep"
        yield f"{text}."


def on_states(study: "Study") -> Iterator[str]:
    """Yield the time in each state, what sleep activates, and what the seizures arose from."""
    hypnograms = [record.background.hypnogram for record in study._pool.records]
    for reason in dict.fromkeys(h.declined for h in hypnograms if h.declined):
        which = (
            ""
            if all(h.declined == reason for h in hypnograms)
            else " for some recordings"
        )
        yield f"Automatic sleep staging was declined{which}: {reason}."
    minutes = study.states.minutes
    if not minutes.drop(UNKNOWN).any():
        return
    times = [
        f"{describe_duration(60 * n)} of {_NOUNS[state]}"
        for state, n in minutes.items()
        if round(n, 1)
    ]
    automatic = any(hypnogram.automatic for hypnogram in hypnograms)
    source = (
        "automatic staging, which no reader has checked"
        if automatic
        else "the hypnogram"
    )
    yield f"By {source}, the usable EEG has {', '.join(times)}."
    yield from _on_activation(study)
    yield from _on_seizure_states(study)


def _on_seizure_states(study: "Study") -> Iterator[str]:
    states = event_states(study._pool, "seizure", study.seizures.onsets)
    arose = Counter(states)
    if len(arose) > 1:
        parts = [f"{n} from {_NOUNS[state]}" for state, n in arose.most_common()]
        yield f"The seizures arose in several states: {', '.join(parts)}."
    elif arose and UNKNOWN not in arose:
        subject = "The seizure" if len(states) == 1 else "Every seizure"
        yield f"{subject} arose from {_NOUNS[states[0]]}."
    slow = (states == NREM) & (study.seizures.frequency <= FASTEST_SPIKE_WAVE)
    if slow.any() and study.states.spike_wave_index[NREM] >= _MARKED_INDEX:
        yield (
            f"{count(int(slow.sum()), 'seizure')} from NREM sleep may be no more than "
            "stretches of its continuous spike-and-wave."
        )
