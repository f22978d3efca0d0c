"""
Seizures
========

A patient has two seizures on the ward. When did they begin, where, and does that agree with the
discharges between them?
"""

# %%
# Find them
# ---------
# The detector recognises a seizure by how it differs from the minutes around it. Your own
# recording, which you open with ``raw = fd.read_recording("patient.edf")``, must therefore
# include some EEG without a seizure. In a clip that holds nothing but the seizure, the
# detector may find nothing.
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
# The traces show the EEG around the onset. The yellow stretch is the rhythm that was used
# to locate the seizure, and the box in the spectrograms marks the time and the frequency of
# that same rhythm. Check that it is a rhythm of the brain: in a real seizure the first
# thing to stand out is often muscle, which the detector tries to pass over. The
# spectrograms should show a rhythm that slows down, and that is stronger on one side.
fd.plot_seizure(raw, seizures[0])

# %%
# As for a focus, the result is a probability for each lobe. A seizure is called left or
# right only if that side has a probability of at least 70 %.
print({lobe: round(p, 2) for lobe, p in seizures.lobes[0].items() if p > 0.01})

# %%
# Seizures that are marked already
# --------------------------------
# ``localize`` takes a clinician's marks, as annotations or as a file, and locates those
# seizures without searching for others. Use it for a seizure that the detector missed.
marked = fd.SeizureDetector("template").localize(raw, truth.seizures)
print(marked.regions)

# %%
# Follow the spread
# -----------------
# Each row of this table describes 8 s of the first seizure. Our simulated seizure slows
# down and stays where it began. A real one may spread to the other side, which is why a
# seizure is located by its first rhythm only.
print(fd.follow_seizure(raw, marked[0])[["start", "frequency", "region"]].round(1))

# %%
# Compare them with the discharges
# --------------------------------
# A seizure's sharp waves are detected as discharges too, so we first use ``outside`` to
# keep only the discharges between the seizures. If the seizures agree with each other and
# with those discharges, the evidence is stronger than that of any single event.
found = fd.FocalDetector("template").fit(raw).detect(raw).outside(seizures)
print(fd.summarize_seizures(seizures, found.cluster(raw)))

# %%
# Score them
# ----------
# If you have a clinician's marks, ``score_events`` counts the hits and the false detections
# by the rules of the SzCORE benchmark :footcite:p:`dan2024szcore`. ``fd.write_szcore``
# saves the seizures in that benchmark's file format.
print(fd.score_events(seizures, truth.seizures))

# %%
# The detector was trained with only 20 real seizures, most of them temporal, so please read
# about :doc:`its limits </methods/seizures>`. For EEG as it arrives, see
# :doc:`10_monitoring`, and for generalised seizures, see :doc:`16_absences`.
#
# .. footbibliography::
