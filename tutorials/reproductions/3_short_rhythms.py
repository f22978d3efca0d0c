"""
Classic detection: short focal rhythms
======================================

A focal rhythm of a second or so is too long for the window that is used for spikes, and too
short for the one that is used for seizures. The published setting between them is a window
of 1 s, a dominance of 0.7 and a residual of 0.05.
"""

# %%
# We add 20 bursts of 6 Hz, each 1 s long, from a left temporal dipole to a simulated
# background. MNE computes the dipole's field.
import mne
import numpy as np
import pandas as pd

import mne_focaldetect as fd

mne.set_log_level("warning")
cap, head = fd.make_reference_cap(), fd.make_reference_head()
raw, _ = fd.simulate_recording(
    duration=180, sfreq=200, channels=cap, head_model=head, sources=[], random_state=0
)
dipole = mne.Dipole([0], [[-0.055, 0, -0.005]], [1], [[-1, 0, 0]], [100])
field = mne.make_forward_dipole(dipole, head, raw.info)[0]["sol"]["data"][:, 0]
bursts = np.arange(10, 170, 8)[:, None] + [0, 1]
during = ((raw.times >= bursts[:, :1]) & (raw.times < bursts[:, 1:])).any(0)
background = raw.copy().filter(1, 45).set_eeg_reference().get_data().std()
added = (
    2.5
    * background
    * np.outer(field / field.std(), during * np.sin(12 * np.pi * raw.times))
)
raw.apply_function(lambda x: x + added, channel_wise=False)

detectors = {
    "spikes": fd.FocalDetector(head, method="classic"),
    "rhythms": fd.FocalDetector(head, method="classic", pattern="rhythm"),
    "seizures": fd.FocalDetector(
        head, method="classic", window=2, step=0.25, min_dominance=0.5, max_residual=0.1
    ),
}
detectors["rhythms"].fit(raw).scan(raw.copy().crop(0, 45)).plot()

# %%
# The dominance rises and the residual falls at 10, 18, 26, 34 and 42 s, and for some runs
# of alpha too. Now we run all three settings, and count a detection as a hit if it overlaps
# a burst.
rows = {}
for name, detector in detectors.items():
    found = detector.fit(raw).detect(raw)
    score = fd.score_events(found, bursts, match="overlap", tolerance=0)
    rows[name] = score.n_hits, score.n_false, round(100 * score.precision)
table = pd.DataFrame(rows, ["bursts found, of 20", "false", "precision (%)"]).T
print(table)

# %%
# **Here we differ.** The published rhythms were found with this setting and missed with the
# other two. All three settings detect at least a part of our bursts, because a steady sine
# dominates a quarter of a second as well as it does a whole one, and the seizures'
# thresholds are loose. What we do reproduce is that this setting is the most precise. With
# the spikes' setting, nine detections in ten are something else.
#
# Checks
# ------
n_found, n_false, _ = table.to_numpy().T
assert n_found[1] >= 18
assert n_false[1] < min(n_false[0] / 8, n_false[2])
