"""The classes that the shipped classifier tells apart, and their marks in time."""

import numpy as np

from mne_focaldetect._utils import Array
from mne_focaldetect.detect._core import SFREQ
from mne_focaldetect.detect._discharges import FEATURE_NAMES, FLANK_CLASS, PEAK_CLASS

AFTER_WAVE = "part of a discharge"
CLASSES = (
    PEAK_CLASS,
    FLANK_CLASS,
    AFTER_WAVE,
    "background",
    "eyes",
    "muscle",
    "electrode",
    "heart",
    "rhythm",
    "sleep transient",
    "normal variant",
)
UNKNOWN = len(CLASSES)  # no discharge, but it may be any artefact
UNREAD = UNKNOWN + 1  # it may be a discharge too, so nothing is learned from it

_STANDS_OUT = np.log(4)  # a height, over the block's typical field
_EYE_LIKE = np.log(0.25)  # the share of a map that a blink's leaves unexplained
_VERTEX_LIKE = np.log(0.6)  # the same for the vertex, whose fields vary more
_ONE_ELECTRODE = np.log(0.2)  # the same for its largest electrode
_BURST = np.log(2.5)  # of muscle, over its usual level


def mark(labels: Array, start: float, stop: float, name: str) -> None:
    """Give a class to the samples between two times (s).

    A discharge's sharp phases stay so under another's slow wave, and its peak under a flank.
    """
    span = labels[max(round(start * SFREQ), 0) : max(round(stop * SFREQ) + 1, 0)]
    label = CLASSES.index(name)
    span[span >= min(label, CLASSES.index(AFTER_WAVE))] = label


def name_plain_cases(features: Array, classes: Array, asleep: bool) -> Array:
    """Give a class to the real transients of class `UNKNOWN` whose kind is plain.

    This only teaches the reason for a rejection. They are no discharges either way.
    """

    def feature(name: str) -> Array:
        return features[:, FEATURE_NAMES.index(name)]

    large = feature("height") > _STANDS_OUT / 2
    muscle = [
        feature(f"local muscle {span} ms") for span in ("-125 to -47", "55 to 133")
    ]
    plain = {
        "eyes": large & (feature("unlike blink") < _EYE_LIKE) & (not asleep),
        "muscle": np.minimum(*muscle) > _BURST,
        "electrode": large & (feature("beyond one electrode") < _ONE_ELECTRODE),
        "sleep transient": large & (feature("unlike vertex") < _VERTEX_LIKE) & asleep,
    }
    cases = [case & (classes == UNKNOWN) for case in plain.values()]
    return np.select(cases, [CLASSES.index(name) for name in plain], classes)
