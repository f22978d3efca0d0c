"""EEG with known sources."""

from ._epileptic import SPAN, Shape, Source
from ._normal import (
    TRANSIENTS,
    add_at,
    background,
    ear_field,
    eye_field,
    heartbeats,
    lead_fault,
)
from ._person import Person, log_uniform
from ._simulate import Truth, simulate_recording

__all__ = [
    "SPAN",
    "TRANSIENTS",
    "Person",
    "Shape",
    "Source",
    "Truth",
    "add_at",
    "background",
    "ear_field",
    "eye_field",
    "heartbeats",
    "lead_fault",
    "log_uniform",
    "simulate_recording",
]
