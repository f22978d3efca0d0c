"""EEG with known sources."""

from ._artefacts import ear_field, eye_field, heartbeats, lead_fault
from ._background import background
from ._epileptic import SPAN, Shape, Source
from ._person import Person, log_uniform
from ._runs import (
    generalised_field,
    periodic_discharges,
    rhythmic_delta,
    spike_and_wave,
)
from ._signals import add_at, coloured_noise, hump
from ._simulate import Truth, simulate_recording
from ._transients import TRANSIENTS

__all__ = [
    "SPAN",
    "TRANSIENTS",
    "Person",
    "Shape",
    "Source",
    "Truth",
    "add_at",
    "background",
    "coloured_noise",
    "ear_field",
    "eye_field",
    "generalised_field",
    "heartbeats",
    "hump",
    "lead_fault",
    "log_uniform",
    "periodic_discharges",
    "rhythmic_delta",
    "simulate_recording",
    "spike_and_wave",
]
