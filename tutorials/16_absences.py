"""
An EEG with absences
====================

A girl of eight stares and stops talking several times a day. Her routine EEG includes three
minutes of hyperventilation, which provokes absence seizures. Did she have any, how long were
they, and is anything in the recording focal?
"""

# %%
# The recording
# -------------
# This one is simulated, so that we know the truth. It has three runs of generalised
# spike-and-wave at 3 Hz. Two of them come during hyperventilation, among the slow waves that
# overbreathing causes in any child. For your own, use ``raw = fd.read_recording("eeg.edf")``.
import mne

import mne_focaldetect as fd

mne.set_log_level("warning")
raw, truth = fd.simulate_recording(
    duration=300,
    sfreq=128,
    sources=[],
    absences=[(35, 1.5), (165, 5), (215, 11)],
    mishaps=[("hyperventilation", 80, 180)],
    random_state=0,
)
raw.set_annotations(mne.Annotations([80, 260], 0, ["HV start", "HV end"]))
study = fd.analyze(raw, detector=fd.FocalDetector())
print(study)

# %%
# Seizures and bursts
# -------------------
# A run of generalised spike-and-wave counts as a seizure if it lasts at least 3 s, and as a
# burst if it is shorter. Each is one event, however many spikes it holds. Its frequency is
# the rate at which its complexes repeat. The slow waves of hyperventilation have no spikes,
# so they count as neither.
events = study.events.query("trial_type != 'discharge'")
print(events[["trial_type", "onset", "duration", "frequency", "region"]].round(1))

# %%
# Look at an absence
# ------------------
# An absence starts and stops at once, on both sides together. Check that in the traces: a
# focal seizure that spreads quickly can look much the same after its first second. A
# generalised seizure has no single source, so it gets no lobe and no position on the brain.
study.plot_seizure(0)

# %%
# Look at the burst
# -----------------
# The study lists bursts, periodic discharges and rhythmic delta together, and calls them
# runs. ``run_types`` gives the number of each kind, and its burden as a share of the time.
print(study.run_types[["term", "runs", "duration", "burden", "prevalence"]])
study.plot_run(0)

# %%
# Count them
# ----------
# The number of absences and the time spent in them are what a change of medication is
# judged by. Whether the child was unresponsive cannot be read from the EEG, so compare the
# times with the technologist's notes.
print(study.seizure_types[["region", "seizures", "duration", "frequency"]].round(1))
share = study.seizures.durations.sum() / study.seizures.usable_duration
print(f"In absences for {share:.1%} of the time")

# %%
# The method, and what it misses, are under :doc:`/methods/runs`. For focal seizures, see
# :doc:`05_seizures`.
