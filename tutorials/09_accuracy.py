"""
How accurate is a dipole with your electrodes?
==============================================

Your laboratory records with the 19 electrodes of the 10–20 system, and a surgeon asks how far
a dipole may lie from the real source. In this tutorial we measure that by simulation, see what
more electrodes would gain, and then train a neural network to locate dipoles for this cap.
"""

# %%
# Your cap
# --------
# The study needs only the positions of the electrodes, and no EEG. With your own file,
# these are in ``fd.read_recording("patient.edf").info``. We simulate a recording of a
# patient with a right temporal focus, whom we will come back to at the end.
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_focaldetect as fd

mne.set_log_level("warning")
raw, truth = fd.simulate_recording(random_state=0)

# %%
# What moves a dipole
# -------------------
# `study_accuracy` places dipoles at known positions in the head and computes their voltage
# maps. It then spoils each map, fits a dipole to it, and measures how far the fit lies from
# the true position. We use 300 dipoles for each case to save time. The default is 1,000.
routine = fd.study_accuracy(raw.info, n_trials=300, random_state=0)
routine.plot()

# %%
# Each panel changes one thing. The dots are the mean error, and one fit in twenty is worse
# than the dotted line. The solid line is the mean error that theory predicts.
#
# 1. The error grows in proportion to the noise, which in practice is the background EEG
#    under the spike.
# 2. It also grows when the electrodes are not where the analysis assumes them to be. If
#    they are 10 mm off, the dipole moves by about 6 mm.
# 3. The depth of the source matters less. An :term:`eccentricity` of 0 is the centre of
#    the head.
# 4. Averaging four times as many samples halves the error that is due to noise. This is
#    why a focus is located from the average of its discharges. Averaging does nothing
#    against misplaced electrodes, because they are misplaced alike in every discharge.
#
# These errors are the least that you can expect. The study assumes that the head model is
# exactly right and that the source is a point, and neither is true of a patient.
# :doc:`/validation` gives the errors for patches of cortex in real heads.
#
# Would more electrodes help?
# ---------------------------
# You can study a cap before you buy it. We repeat the study with 64 electrodes, and
# compare the two caps through the tables that lie behind the figures.
montage = mne.channels.make_standard_montage("biosemi64")
dense_cap = mne.create_info(montage.ch_names, 256.0, "eeg").set_montage(montage)
dense = fd.study_accuracy(dense_cap, n_trials=300, random_state=0)


def compare(studies):
    """Plot the mean error of some studies against noise and against displacement."""
    _, axes = plt.subplots(1, 2, figsize=(8, 3), sharey=True, layout="constrained")
    for name, study in studies.items():
        noisy = study.table.query("factor == 'noise'")
        moved = study.table.query("factor == 'displacement'")
        axes[0].plot(100 * noisy.noise, 1e3 * noisy.error, "o-", label=name)
        axes[1].plot(1e3 * moved.displacement, 1e3 * moved.error, "o-")
    axes[0].set(xlabel="Noise (%)", ylabel="Mean error (mm)", ylim=(0, None))
    axes[1].set(xlabel="Electrode displacement (mm)")
    axes[0].legend()


compare({"19 electrodes": routine, "64 electrodes": dense})

# %%
# With 64 electrodes, both errors are about half as large. The study gives each electrode
# its own independent noise and displacement, which more electrodes can average away. Real
# background EEG is alike at neighbouring electrodes, and a real cap slips as a whole, so
# the gain in a patient will be smaller.
#
# A neural network for this cap
# -----------------------------
# The usual dipole fit is iterative: it moves a dipole step by step until the map is
# explained. `NNDipoleFitter` is a neural network that gives the position in one step,
# which is useful when there are very many maps to locate. It trains on simulated maps for
# your cap, so it needs no patients and no marks. To save time, we train it on a fifth of
# the usual number of examples, and then put it through the same study.
network = fd.NNDipoleFitter(n_examples=2_000_000, random_state=0).fit(raw)
learned = fd.study_accuracy(raw.info, localizer=network, n_trials=300, random_state=0)
compare({"Iterative fit": routine, "Network": learned})

# %%
# The network's error stays within about two millimetres of the iterative fit's. It does
# not fall to zero with the noise, because the network is itself an approximation. With
# ``refine=True``, its answer becomes the starting point of the iterative fit, which
# removes that remaining error.
#
# Use the network in the detector
# -------------------------------
# A laboratory needs to train only once for each cap. We save the network, open it again
# as a colleague would, and give it to the detector as its ``localizer``.
with tempfile.TemporaryDirectory() as folder:
    network.set_params(refine=True).save(Path(folder) / "cap_localizer.h5")
    network = fd.read_estimator(Path(folder) / "cap_localizer.h5")

found = fd.FocalDetector(localizer=network).fit(raw).detect(raw)
focus = found.cluster(raw)[0]
single = 1e3 * np.linalg.norm(focus.detections.pos - truth.sources[0], axis=1)
average = 1e3 * np.linalg.norm(focus.pos - truth.sources[0])
print(f"The single discharges lie a median {np.median(single):.0f} mm from the source.")
print(f"The focus, which is their average, lies {average:.0f} mm from it.")
print(f"Its 95 % region has a radius of {1e3 * focus.confidence_radius:.0f} mm.")

# %%
# A single discharge is located much less accurately than the dipoles of our study, because
# the background EEG under it is a stronger noise than we assumed there. The average does
# far better. The last line is the answer to give the surgeon. A real patient's true source
# is unknown, so report the focus together with its region, and never as a single point.
