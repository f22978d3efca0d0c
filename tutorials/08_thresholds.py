"""
Choosing a threshold
====================

Your patients have faint discharges, and you wonder whether the default threshold misses too
many of them. In this tutorial we look at what the threshold does in one patient, compare the
default method with the classic one, and then let scikit-learn choose a threshold on some
patients and test it on the others.
"""

# %%
# Four marked patients
# --------------------
# To judge a threshold, you need recordings in which a reader has marked every discharge.
# With your own data, open each recording with ``fd.read_recording("patient.edf")`` and
# its marks with ``fd.read_events("marks.tsv")``. Here we simulate two minutes from each
# of four patients, whose discharges are not much larger than the background.
import matplotlib.pyplot as plt
import mne
import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import mne_focaldetect as fd

mne.set_log_level("warning")
raws, marks = [], []
regions = ["left temporal", "right frontal", "right parietal", "left occipital"]
for seed, region in enumerate(regions):
    raw, truth = fd.simulate_recording(
        sources=region, snr=1.6, rates={"spike": 9}, random_state=seed
    )
    raws.append(raw)
    marks.append(truth.discharges)

# %%
# What the threshold does
# -----------------------
# The detector works in two steps. First it scans the recording and gives a :term:`score`
# to every :term:`candidate`, which is a wave that stands out from the background. Then it
# keeps the candidates whose score is above the threshold. The method ``scan`` does only
# the first step, so that we can look at all the candidates of the first patient.
raw = raws[0]
detector = fd.FocalDetector().fit(raw)
scan = detector.scan(raw)
scan.plot()

# %%
# Each dot in the upper panel is one candidate, and the dotted line is the default
# threshold. Most candidates lie far below it. The lower panel shows each candidate's
# :term:`residual`, which is the share of its voltage map that one dipole cannot explain.
#
# Scanning is the slow step. Once you have a scan, trying another threshold takes almost
# no time.
for threshold in (-5, -3, 0, detector.threshold, 4):
    score = fd.score_events(scan.detect(threshold=threshold), marks[0])
    print(
        f"Threshold {threshold:4}: {score.sensitivity:4.0%} of the discharges found, "
        f"with {score.n_false} false detections"
    )

# %%
# A lower threshold finds more of the discharges, and sooner or later it lets in other
# things too. To see what those would be, ask the detector which candidates it rejected
# and what it took them for.
rejected = detector.list_rejected(raw).to_data_frame()
print(rejected.trial_type.value_counts())

# %%
# The thresholds of the classic method
# ------------------------------------
# The package also has the published rule from which it grew, as ``method="classic"``.
# This rule has two thresholds. A short window of EEG is a detection if one voltage map
# dominates it (a high :term:`dominance`), and if one dipole explains that map (a low
# residual). Here are its first 20 seconds in the same patient.
classic = fd.FocalDetector(method="classic").fit(raw)
classic.scan(raw.copy().crop(0, 20)).plot()

# %%
# There are far more detections than discharges, because a healthy alpha rhythm passes
# both tests too. Would other thresholds help? `threshold_curves` tries many of them, and
# plots the :term:`sensitivity` against the :term:`precision`, which is the share of the
# detections that are real. A perfect detector would reach the upper right corner.
_, axes = plt.subplots(2, figsize=(6.5, 7), layout="constrained")
scans = {"Classic method": classic.scan(raw), "Default method": scan}
for ax, (title, one) in zip(axes, scans.items(), strict=True):
    fd.threshold_curves(one, marks[0]).plot(axes=ax, show=False)
    ax.set_title(title)

# %%
# Each classic curve belongs to one threshold for the dominance, and its points to
# different thresholds for the residual. No pair of them makes the rule precise in this
# patient. The default method does much better because it asks what is new against the
# patient's own background, so we go on with that one.
#
# Let cross-validation choose
# ---------------------------
# A threshold that you pick from one patient's curve will look better on that patient than
# on the next. A fair choice needs several patients, and scikit-learn's ``GridSearchCV``
# can make it, because the detector is a scikit-learn estimator. Its ``X`` is a list of
# recordings, which may differ in their channels and sampling rates, and its ``y`` is a
# list of their marks. Each recording is scanned only once, however many thresholds you try.
thresholds = np.arange(-6, 7)
search = GridSearchCV(fd.FocalDetector(), {"threshold": thresholds}, cv=2)
search.fit(raws, marks)
print("The best threshold is", search.best_params_["threshold"])

_, ax = plt.subplots(figsize=(5, 3), layout="constrained")
ax.plot(thresholds, search.cv_results_["mean_test_score"], "o-")
ax.axvline(detector.threshold, color="0.5", linestyle="--", label="Default")
ax.set(xlabel="Threshold", ylabel="F1 score")
ax.legend()

# %%
# The F1 score combines sensitivity and precision, and is 1 when both are perfect. The top
# of this curve is a little optimistic, because all four patients helped to choose it. For
# a figure that you can report, cross-validate the search itself. It then chooses a
# threshold on two patients, and is scored on the two that it has not seen.
for name, estimator in {"Default": fd.FocalDetector(), "Chosen": search}.items():
    f1 = cross_val_score(estimator, raws, marks, cv=2).mean()
    print(f"{name} threshold: F1 = {f1:.2f}")

# %%
# A low threshold wins here, because these spikes are faint and the simulated background
# contains little that resembles them. Real EEG has many more look-alikes and favours a
# higher threshold, so do not carry this number over to your own patients.
# ``search.best_estimator_`` is a detector with the chosen threshold, ready for use.
#
# When one threshold is not enough
# --------------------------------
# The score is only one of the things that the detector measures. If you give it epochs,
# it returns a row of features for the most convincing wave in each: the score, the
# dipole, and the measures of shape that the IFCN's criteria use. It can therefore be the
# first step of a scikit-learn pipeline, in which a classifier learns its own rule. We cut
# the first recording into epochs of 4 s, and label those that contain a marked discharge.
epochs = mne.make_fixed_length_epochs(raw, duration=4, preload=True)
middles = marks[0].onset + marks[0].duration / 2
labels = np.isin(np.arange(len(epochs)), middles // 4).astype(int)

pipeline = make_pipeline(fd.FocalDetector(), StandardScaler(), LogisticRegression())
print("Accuracy in each fold:", cross_val_score(pipeline, epochs, labels, cv=3))
print("Features:", *pipeline.fit(epochs, labels)[0].get_feature_names_out())

# %%
# Thirty epochs from one patient are enough to show how this is written, but far too few
# to train a classifier that you could trust. To improve the detection for one patient,
# see :doc:`02_review_and_teach`. To train on a whole cohort, see :doc:`15_train_your_own`.
