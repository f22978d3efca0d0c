"""
Reviewing, and teaching the detector
====================================

This patient's discharges are faint, and the detector misses many. A reader marks twenty of them,
and the detector learns to find the rest.
"""

# %%
# What the default finds
# ----------------------
# With your own file, ``raw = fd.read_recording("patient.edf")``. We simulate eight
# minutes in which the discharges hardly exceed the background.
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd

import mne_focaldetect as fd

mne.set_log_level("warning")
raw, truth = fd.simulate_recording(
    duration=480,
    sources="left frontal",
    snr=1.1,
    rates={"spike": 8, "sharp wave": 0},
    random_state=1,
)
before = fd.FocalDetector().fit(raw).detect(raw)
print(f"{len(before)} detections, of {len(truth.times)} discharges")

# %%
# Review
# ------
# In a shell, this opens the recording in your browser:
#
# .. code-block:: text
#
#     mne-focaldetect review patient.edf --out results/
#
# .. image:: /review.png
#     :alt: The review application
#
# Press N for the next event, and A or R to accept or reject it. If the detector missed a
# discharge, click on it and press D. :doc:`/review` lists all the keys. Each decision is
# saved at once in ``results/patient_review.tsv``.
#
# Since a tutorial cannot click, we write such a table ourselves. It holds the first twenty
# discharges, and each mark misses its peak by up to 40 ms, as the marks of a quick reader
# would.
rough = truth.times[:20] + np.random.default_rng(0).uniform(-0.04, 0.04, 20)
scratch = tempfile.TemporaryDirectory()
marks = Path(scratch.name) / "patient_review.tsv"
table = pd.DataFrame(
    {"onset": rough, "duration": 0, "trial_type": "discharge", "status": "accepted"}
)
table.to_csv(marks, sep="\t", index=False)

# %%
# Localise the marks
# ------------------
# If you only want to locate the discharges that you have marked, use ``localize``, which
# does not search for others. It moves each mark to its peak by comparing it with the
# average of the other marks, and returns the same kind of result as ``detect``. The average
# on the left is sharp because of that alignment.
marked = fd.FocalDetector().localize(raw, marks)
for name, times in {"As marked": rough, "Aligned": marked.times}.items():
    print(
        f"{name}: a median {1e3 * np.median(abs(times - truth.times[:20])):.0f} ms off"
    )
marked.cluster(raw)[0].plot()

# %%
# Teach
# -----
# With ``adapt=True``, ``fit`` averages the accepted marks into a :term:`template` of what
# to look for. If you have rejected some events, it also makes a template of what to ignore.
# It draws no conclusion from EEG without marks, so you need not mark every discharge. The F
# key in the application does the same.
taught = fd.FocalDetector(adapt=True).fit(raw, marks)
after = taught.detect(raw)

# %%
# Each tick below is an event. The marks end at the dashed line, and only what follows is a
# fair test. In that part, the taught detector finds most of the discharges that the default
# one missed.
rows = {"Taught": after.times, "Default": before.times, "True": truth.times}
end_of_marks = truth.times[19] + 0.5
_, ax = plt.subplots(figsize=(9, 2.4), layout="constrained")
ax.eventplot(
    list(rows.values()), linelengths=0.7, colors=["C3", "C0", "k"], linewidths=1
)
ax.axvline(end_of_marks, color="0.5", linestyle="--")
ax.set(yticks=range(3), yticklabels=rows, xlabel="Time (s)")

for name, found in {"Default": before, "Taught": after}.items():
    score = fd.score_events(found[found.times > end_of_marks], truth.times[20:])
    print(
        f"{name}: {score.sensitivity:.0%} of the later ones, and {score.n_false} false"
    )

# %%
# Keep it for this patient
# ------------------------
# You can save the taught detector and use it on the patient's next recording. It has
# learned from everything that you accepted, including any mistakes, so review its new
# events as carefully as the first ones.
taught.save(Path(scratch.name) / "patient_detector.h5")
print(fd.read_estimator(Path(scratch.name) / "patient_detector.h5").detect(raw))
scratch.cleanup()
