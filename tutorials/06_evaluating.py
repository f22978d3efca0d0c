"""
Evaluating a data set
=====================

Before you trust the detector in a study, measure it on your own marked patients.
"""

# %%
# The data set
# ------------
# Your own data can be a BIDS data set, or a folder in which each recording has a table of
# marks beside it. We simulate five patients, from faint discharges to clear ones.
import tempfile
from pathlib import Path

import mne
import pandas as pd

import mne_focaldetect as fd

mne.set_log_level("warning")
scratch = tempfile.TemporaryDirectory()
study, out = Path(scratch.name) / "study", Path(scratch.name) / "results"
study.mkdir()
patients = {"A": 1.5, "B": 2.0, "C": 2.5, "D": 3.0, "E": 4.0}
for seed, (name, snr) in enumerate(patients.items()):
    raw, truth = fd.simulate_recording(duration=180, snr=snr, random_state=seed)
    raw.save(study / f"{name}_raw.fif")
    # Readers miss some: the last patient's first three discharges go unmarked.
    times = truth.times[3:] if name == "E" else truth.times
    marks = pd.DataFrame({"onset": times, "duration": 0, "trial_type": "spike"})
    marks.to_csv(study / f"{name}_raw_events.tsv", sep="\t", index=False)

# %%
# Evaluate
# --------
# In a shell this is ``mne-focaldetect evaluate study/ --out results/``. It can be stopped
# and resumed, and spread over cores or a cluster.
evaluation = fd.evaluate(study, out, head="sphere")
print(evaluation)

# %%
# The confidence intervals come from resampling whole patients, because one patient's
# discharges are all alike. With only five patients the intervals are wide, however many
# discharges those patients have.
columns = ["patient", "hits", "missed", "false", "sensitivity", "false_per_minute"]
print(evaluation.scores[columns].round(2).to_string(index=False))
evaluation.plot()

# %%
# The first panel shows each patient's sensitivity with its interval. The overall figure
# hides that the faintest discharges are mostly missed. Such a patient gains from
# :doc:`teaching <02_review_and_teach>`. The curves show what another threshold would find,
# and at what cost in false detections.
#
# Read the errors
# ---------------
# ``results/evaluation.html`` shows the EEG of the misses and of the false detections, and
# ``evaluation.errors`` lists the same events in a table. Here we print the false detections
# that have the highest scores.
false = evaluation.errors.query("error == 'false'").sort_values(
    "score", ascending=False
)
print(
    false[["patient", "onset", "score", "region"]]
    .head()
    .round(1)
    .to_string(index=False)
)
scratch.cleanup()

# %%
# Patient E's false detections lie in the focus and have high scores. They are in fact the
# three real discharges that our reader missed. Wherever the marks are incomplete, the rate
# of false detections comes out too high.
#
# If you choose a threshold from these curves, you have tuned on these patients, and must
# judge it on others. :doc:`08_thresholds` does that with cross-validation.
