"""
A first recording
=================

A patient's EEG lies before you. Are there discharges, do they come from one place, where is
that, and how sure can you be? We go from the file to the report, and look at every step.
"""

# %%
# Open the recording
# ------------------
# For your own file, write ``raw = fd.read_recording("patient.edf")``. It returns an
# ordinary :class:`mne.io.Raw`, and mends what clinics' files often get wrong. You need not
# filter it, re-reference it or set a montage: the package understands names such as
# ``EEG T3-Ref``, and bipolar channels too.
#
# Here we simulate four minutes of a patient with a right temporal focus, who also blinks,
# moves and dozes.
import tempfile
from pathlib import Path

import mne

import mne_focaldetect as fd

mne.set_log_level("warning")
raw, truth = fd.simulate_recording(duration=240, random_state=0)

# %%
# Detect
# ------
# ``fit`` only looks at which channels there are, and ``detect`` searches the EEG. With
# ``"template"``, the detector locates each event in a model of an average head. That model
# is computed the first time that you use a set of electrodes, and is then kept.
found = fd.FocalDetector("template").fit(raw).detect(raw)
print(found)

# %%
# Before you rely on the number of discharges, and above all when it is 0, check how much of
# the recording could be analysed.
print(
    f"{found.usable_share:.0%} of the time, {found.electrode_share:.0%} of the electrodes"
)
print("Left out:", found.left_out)

# %%
# Each dot in the heads below is one discharge's :term:`dipole`. They scatter by
# centimetres, because each is fitted to one noisy map, but they gather on the right. The
# panel under the heads shows when each discharge occurred, and its :term:`score`. A real
# focus usually fires throughout the recording, whereas artefacts tend to come in clusters.
found.plot()

# %%
# Look at the EEG
# ---------------
# Always check the detections in the EEG itself. The shaded wave below is the discharge with
# the highest score, shown in the longitudinal bipolar montage with negative up. It is
# sharp, has a slow wave after it, and reverses its phase in the right temporal chain.
found.plot_event(raw, found.score.argmax())

# %%
# The discharge with the lowest score is worth a look too. If it does not convince you,
# raise the detector's ``threshold``.
found.plot_event(raw, found.score.argmin())

# %%
# From discharges to a focus
# --------------------------
# ``cluster`` groups the discharges that share a field and a waveform, and averages each
# group. A group becomes a :term:`focus` only if it has more members than chance would
# explain, and if it is not a :term:`mimic`, such as an artefact from the eyes or the heart.
foci = found.cluster(raw)
print(foci)
print("Set aside:", foci.mimics)
focus = foci[0]
focus.plot()

# %%
# On the left is the average, and beside it the voltage map at its peak. The slices show
# where the source's centre may lie: the colours fill its 95 % region, the large mark is its
# expected place, and the small dots are the single discharges. The bars show how many
# discharges occurred in each part of the recording.
#
# Where, and how surely?
# ----------------------
# You can be much more certain of the side than of the lobe, and more certain of the lobe
# than of the gyrus. It is therefore best to report the probability of each lobe, together
# with the position in MNI space.
print({lobe: round(p, 2) for lobe, p in focus.lobes.items() if p > 0.01})
print(
    f"MNI {(1e3 * focus.pos_mni).round()} mm, within {1e3 * focus.confidence_radius:.0f} mm"
)
focus.plot_brain()

# %%
# The upper row shows the 95 % region again, in slices and on the surface of the cortex. The
# lower row shows MNE's sLORETA of the same average, as a second opinion. The size of the
# coloured area reflects uncertainty, and does not tell you how much cortex fires. Because
# this patient is simulated, we can compare the results with the truth.
score = fd.score_events(found, truth.discharges)
print(
    f"{score.n_hits} of {len(truth.times)} discharges found, and {score.n_false} false"
)
print(
    f"{(1e3 * focus.pos).round()} mm, for a true {(1e3 * truth.sources[0]).round()} mm"
)

# %%
# Keep the results
# ----------------
# The report puts all this on one page, which opens without an internet connection and does
# not contain the patient's name. In a shell,
# ``mne-focaldetect detect patient.edf --out results/`` does this whole tutorial.
with tempfile.TemporaryDirectory() as folder:
    found.save(Path(folder) / "patient_detections.h5")
    report = fd.make_report(raw, found, foci=foci)
    report.save(Path(folder) / "patient.html", open_browser=False)
print(found.to_data_frame()[["peak_time", "score", "region"]].head())

# %%
# Next, read about :doc:`the usual traps </results>`, and :doc:`review the events
# <02_review_and_teach>`.
