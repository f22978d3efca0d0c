"""
Seizures
========

A patient has two seizures on the ward. When did they begin, where, and does that agree with the
discharges between them?
"""

# %%
# Find them
# ---------
# A seizure is what is new against the minutes around it, so your own ``raw =
# fd.read_recording("patient.edf")`` must have some EEG without one. A clip that is all
# seizure may give nothing.
import mne

import mne_focaldetect as fd

mne.set_log_level("warning")
raw, truth = fd.simulate_recording(
    duration=480,
    sources="left temporal",
    seizures=[(150, 40), (380, 30)],
    random_state=0,
)
seizures = fd.SeizureDetector("template").fit(raw).detect(raw)
print(seizures.to_data_frame()[["onset", "duration", "frequency", "region"]])

# %%
# The onset is the first change on the scalp that leads into the rhythm. In a real seizure
# that is often a flattening or an arousal, ten seconds before the rhythm is plain.
#
# Look at the onset
# -----------------
# The traces show the EEG around the onset. The yellow stretch is the rhythm by which the
# seizure was placed, and the box in the spectrograms is the same in time and frequency.
# Check that it is a rhythm of the brain: in a real seizure the first thing to stand out
# is often muscle, which the detector tries to pass over. The spectrograms should show it
# slowing, and stronger on one side.
fd.plot_seizure(raw, seizures[0])

# %%
# As for a focus, the result is a probability for each lobe. A seizure gets no side unless
# one has 70 %.
print({lobe: round(p, 2) for lobe, p in seizures.lobes[0].items() if p > 0.01})

# %%
# Seizures that are marked already
# --------------------------------
# ``localize`` takes a clinician's marks, as annotations or as a file, and searches for
# nothing. It is the way to place a seizure that the detector missed.
marked = fd.SeizureDetector("template").localize(raw, truth.seizures)
print(marked.regions)

# %%
# Follow the spread
# -----------------
# Each row is 8 s of the first seizure. This one slows and stays where it is. A real one
# may cross to the other side, which is why only its first rhythm places it.
print(fd.follow_seizure(raw, marked[0])[["start", "frequency", "region"]].round(1))

# %%
# Hold them against the discharges
# --------------------------------
# A seizure's sharp waves are detected as discharges too, so ``outside`` leaves them out
# first. Seizures that agree with each other and with the discharges say more than any one
# of them.
found = fd.FocalDetector("template").fit(raw).detect(raw).outside(seizures)
print(fd.summarize_seizures(seizures, found.cluster(raw)))

# %%
# Score them
# ----------
# Against marks, seizures are counted by the rules of the SzCORE benchmark
# :footcite:p:`dan2024szcore`, and ``fd.write_szcore`` writes its file.
print(fd.score_events(seizures, truth.seizures))

# %%
# The detector has met only 20 real seizures, most of them temporal: read :doc:`its limits
# </methods/seizures>`. For EEG as it arrives, see :doc:`13_alarm`, and for
# generalised seizures :doc:`16_absences`.
#
# .. footbibliography::
