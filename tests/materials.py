"""Healthy EEG and patches of cortex, for tests that need some but not a particular one.

They are real where the test data has them, and simulated otherwise. CI never simulates.
A test whose point is that the EEG or the head is real takes the fixture ``data`` instead.
"""

import os
from dataclasses import dataclass
from functools import cache

import mne_focaldetect as fd
from tests import ernie, patches, recordings
from tests.folder import Folder, lack

# The adults' recordings were cleaned of their artefacts, and the people were awake.
_CLEANED = dict.fromkeys(
    (
        *("blink", "eye movement", "muscle", "electrode pop"),
        *("spindle", "vertex wave", "K-complex"),
    ),
    0,
)
_N_CHILDREN = 16  # of the 30, the tests use no more


@cache
def _simulated(duration, sfreq, seed, cleaned=False):
    return fd.simulate_recording(
        duration=duration,
        sfreq=sfreq,
        channels=patches.NAMES,
        sources=[],
        rates=_CLEANED if cleaned else None,
        random_state=seed,
    )[0]


@dataclass(frozen=True)
class Materials:
    """What these return is shared between tests, so copy it before you change it."""

    data: Folder

    def _is_real(self, pattern):
        return bool(os.environ.get("CI")) or self.data.has(pattern)

    def _eeg(self, name, *simulation, **options):
        if self._is_real(name):
            return recordings.healthy(self.data, name)[0]
        return _simulated(*simulation, **options)

    def adult(self, number):
        """Return 3 min of an adult at rest, at 500 Hz and without artefacts."""
        name = f"healthy/Subject{number:02}_1.edf"
        return self._eeg(name, 182, 500, number, cleaned=True)

    def visual_task(self):
        """Return 4 min of an adult with open eyes, at 128 Hz."""
        return self._eeg("healthy/eeglab_data.set", 238, 128, 21, cleaned=True)

    def long_recording(self):
        """Return 10 min at 128 Hz. The real one has a few discharges of its own."""
        return self._eeg("patients/sampleInput.edf", 600, 128, 20)

    def children(self):
        """Return recordings of 1 to 3 min at 128 Hz, with their artefacts."""
        if self._is_real(pattern := "uncleaned/v*.mat"):
            return recordings.healthy(self.data, pattern)
        return [_simulated(120, 128, 100 + i) for i in range(_N_CHILDREN)]

    def _patches(self):
        if self._is_real("heads/ernie_patches.npz"):
            return ernie.read_patches(self.data)
        return patches.solve_template()

    def patches(self):
        """Return 19 electrodes' names, and the fields and centres of 200 patches."""
        file = self._patches()
        return file["ch_names"].tolist(), file["topographies"], file["centre_head"]

    def cap(self):
        """Return the Info of those electrodes, at their places on the patches' head."""
        return ernie.cap(self._patches())

    def require_originals(self):
        """Skip a test whose bounds hold for the other solver's patches, but not for any."""
        self.data.glob("healthy/Subject*.edf")
        if "own_solver" in ernie.read_patches(self.data):
            lack("This test's bounds were set for the other solver's patches")
