"""
Checking a focus in an MNE script
=================================

The detector says that a patient has a left parietal focus, and you would like a second opinion
before you report it. In this tutorial we take the detections into an ordinary MNE script,
average them, and locate their source in three other ways: with a dipole fit, with MUSIC, and
with a spatial filter that needs no detections at all.
"""

# %%
# The recording
# -------------
# You can start from a Raw object that you already have, such as
# ``mne.io.read_raw_edf("patient.edf")``. Here we simulate six minutes of EEG and add
# discharges to the first three. The last three stay free of discharges, and we put them
# aside as a baseline for the end of the tutorial.
import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd

import mne_focaldetect as fd

mne.set_log_level("warning")
healthy, _ = fd.simulate_recording(duration=360, sfreq=128, sources=[], random_state=3)
baseline = healthy.copy().crop(180)
raw, truth = fd.simulate_recording(
    healthy.crop(0, 180), sources="left parietal", rates={"spike": 12}, random_state=0
)

# %%
# The detector respects what you have marked in MNE. It leaves out the channels in
# ``info["bads"]``, and the time under any annotation whose name begins with ``BAD_``.
# Suppose that O2 was loose, and that the patient moved for ten seconds.
raw.info["bads"] = ["O2"]
raw.annotations.append(40, 10, "BAD_movement")

found = fd.FocalDetector().fit(raw).detect(raw)
focus = found.cluster(raw)[0]
print(focus)

# %%
# From detections to annotations and epochs
# -----------------------------------------
# The detections can become annotations, which ``raw.plot()`` shows among your own, or a
# pandas table with one row for each discharge. The regions of single discharges vary,
# because each is located from one noisy voltage map.
raw.set_annotations(raw.annotations + found.to_annotations())
print(found.to_data_frame()[["peak_time", "score", "residual", "region"]].head())

# %%
# MNE's plots need standard channel names and a montage, and clinical files often have
# neither. `standardize_recording` returns a copy that has both. We filter that copy, cut
# an epoch around the peak of each discharge in the focus, and average the epochs.
clean = fd.standardize_recording(raw).load_data().filter(1, 45).set_eeg_reference()
samples = raw.first_samp + raw.time_as_index(focus.detections.times, use_rounding=True)
events = np.column_stack([samples, np.zeros_like(samples), np.ones_like(samples)])
epochs = mne.Epochs(clean, events, tmin=-0.3, tmax=0.4, baseline=(None, -0.1))
evoked = epochs.average()
evoked.plot_joint(times=[-0.015, 0, 0.12])

# %%
# The average shows a spike that is followed by a slow wave. The first two voltage maps
# are from the rising phase and from the peak. They have the same shape, which suggests
# that the source stays in one place while the spike grows.
#
# Fit a dipole to the average
# ---------------------------
# `DipoleFitter` takes any :class:`mne.Evoked` and returns an :class:`mne.Dipole`. With
# ``model="fixed"``, it looks for one position and one direction that explain the whole
# spike, and lets only the strength change over time. A goodness of fit near 100 % means
# that one source is enough to explain the map. It does not prove that the position is
# right.
spike = evoked.copy().crop(-0.03, 0.03)
dipole = fd.DipoleFitter(model="fixed").fit(evoked).localize(spike)
print(f"One dipole explains up to {dipole.gof.max():.1f} % of the map.")

# %%
# Scan the brain with MUSIC
# -------------------------
# A dipole fit gives one point, even when many other points would fit almost as well.
# MUSIC (multiple signal classification) tries every point of a grid in the brain, and
# gives each one a score for how well a source there would explain the spike.
music = fd.music_map(spike)
music.plot()

# %%
# The circle marks the best point. The high scores are drawn out in the direction in which
# these electrodes can least tell one position from another.
#
# Find the source without the detector
# ------------------------------------
# The dipole and MUSIC both used the detector's events, so they would share its mistakes.
# `VarianceSourceSelector` works on the continuous EEG instead. It estimates the current
# at every point of a grid, and chooses the point whose running variance is most often the
# largest.
with mne.use_log_level("error"):  # it may warn that it has chosen the eyes
    fd.VarianceSourceSelector().fit(raw).plot()

# %%
# On its own, this criterion finds whatever is largest in the EEG. Here it has chosen a
# point just behind the eyes, because the blinks are larger than the spikes. The remedy is
# a baseline, which is EEG from the same person without discharges. Sources that are also
# active in the baseline are ruled out, so it must contain the patient's usual artefacts.
baseline.info["bads"] = raw.info["bads"]
selector = fd.VarianceSourceSelector().fit(raw, baseline=baseline)
selector.plot()

# %%
# Now the left parietal source is chosen. The fitted selector is also a spatial filter:
# ``transform`` returns the current at that source, as if you had placed an electrode
# there. This is often called a virtual electrode. The triangles mark the discharges that
# the detector found.
current = 1e9 * selector.transform(raw)[0]
height = 1.1 * np.nanmax(np.abs(current))
_, ax = plt.subplots(figsize=(9, 2.5), layout="constrained")
ax.plot(raw.times, current, color="black", linewidth=0.5)
ax.plot(found.times, np.full(len(found), height), "v", color="C3")
ax.set(xlim=(0, 30), xlabel="Time (s)", ylabel="Current (nA·m)")

# %%
# If you want the variance at every point of the grid, ``selector.estimate(raw)`` returns
# it as an MNE source estimate.
#
# Do the methods agree?
# ---------------------
# We collect the four positions, in millimetres in MNE's head frame, where a negative x is
# on the left. Because this patient is simulated, we can also give each one's distance
# from the true source.
positions = {
    "Detector": focus.pos,
    "Dipole fit": dipole.pos[0],
    "MUSIC": music.pos[0],
    "Variance": selector.pos_[0],
}
table = 1e3 * pd.DataFrame(positions, index=["x", "y", "z"]).T
table["error"] = np.linalg.norm(table - 1e3 * truth.sources[0], axis=1)
print(table.round())

# %%
# All four point to the same region. With a real patient, such agreement tells you that
# the result does not depend on one method. However, all four assumed the same spherical
# head and the same electrode positions, so an error in those would move them together.
# :doc:`09_accuracy` shows what misplaced electrodes cost, and :doc:`03_own_mri` shows how
# to use the patient's own head.
