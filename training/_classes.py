"""The classes that the shipped classifier tells apart."""

from mne_focaldetect.detect._discharges import FLANK_CLASS, PEAK_CLASS

CLASSES = (
    PEAK_CLASS,
    FLANK_CLASS,
    "part of a discharge",  # its slow wave
    "background",
    "eyes",
    "muscle",
    "electrode",
    "heart",
    "rhythm",
    "sleep transient",
)
