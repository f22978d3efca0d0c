"""
Training on your own marks
==========================

A laboratory has marked a pattern that the package's own network does not know. We train two
models on its patients, validate them, and try the better one on someone new.
"""

# %%
# A small cohort
# --------------
# Six simulated people each have brief bursts of fast activity in one region, among blinks,
# muscle and spindles. Their marks miss by up to a tenth of a second, as a reader's do. With
# your own data, give a folder or a BIDS data set in place of these two lists.
import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import mne_focaldetect as fd

mne.set_log_level("warning")


def make_patient(electrode, seed):
    """Return 80 s of EEG with bursts around an electrode, and their marks."""
    raw, _ = fd.simulate_recording(
        duration=80, sfreq=128, sources=[], random_state=seed
    )
    rng = np.random.default_rng(seed)
    times = np.arange(3, 77, 5) + rng.uniform(0, 2, 15)
    lags = raw.times - times[:, None]
    waves = np.cos(2 * np.pi * rng.uniform(17, 24, (15, 1)) * lags)
    bursts = np.sum(np.exp(-0.5 * (lags / 0.07) ** 2) * waves, axis=0)
    pos = np.array([channel["loc"][:3] for channel in raw.info["chs"]])
    distances = np.linalg.norm(pos - pos[raw.ch_names.index(electrode)], axis=1)
    field = 50e-6 * np.exp(-0.5 * (distances / 0.05) ** 2)
    raw = mne.io.RawArray(raw.get_data() + np.outer(field, bursts), raw.info)
    return raw, mne.Annotations(times + rng.uniform(-0.1, 0.1, 15), 0, "discharge")


electrodes = ["F7", "F4", "P3", "T8", "O1", "C4"]
patients = [make_patient(name, seed) for seed, name in enumerate(electrodes)]
raws, marks = [raw for raw, _ in patients], [own for _, own in patients]

# %%
# Train and validate
# ------------------
# Every burst here is marked, so ``clean=True`` tells the training that the rest of the EEG
# has none. To validate the result, each patient is analysed with a model that was trained
# on other patients only. The same figures are given for the network that comes with the
# package, for comparison.
network = fd.train_classifier(raws, marks, clean=True, n_folds=3)
print(network.validation.describe())

# %%
# Any scikit-learn classifier can take our network's place. It is validated on the same
# folds, so the two can be compared row by row.
linear = make_pipeline(StandardScaler(), LogisticRegression(C=0.01))
regression = fd.train_classifier(raws, marks, estimator=linear, clean=True, n_folds=3)
models = {"our network": network, "logistic regression": regression}
table = pd.concat({name: one.validation.scores for name, one in models.items()})
print(table[["sensitivity", "false_per_minute", "f1"]].round(2))

# %%
# The curves show what other thresholds would give, and the dots mark the default. The lower
# panels check the probabilities. Each point takes the events to which the model gave about
# the same probability, and shows what share of them the reader had marked. The error bars
# are long, because these six patients have few doubtful events.
_, axes = plt.subplots(2, 2, figsize=(8, 6), layout="constrained")
for (name, one), (upper, lower) in zip(models.items(), axes.T, strict=True):
    one.validation.plot(axes=upper, show=False)
    one.validation.plot_reliability(axes=lower, show=False)
    upper.set_title(name)

# %%
# Someone new
# -----------
# The classifier with the higher F1 goes into the usual detector, at its usual threshold.
best = max(models.values(), key=lambda one: one.validation.scores.f1["trained"])
raw, truth = make_patient("T7", seed=10)
study = fd.analyze(raw, detector=fd.FocalDetector(classifier=best))
print(fd.score_events(study.discharges, truth, tolerance=0.25))
print(study.discharges.probability.round(2))
print(study.events.region.value_counts())

# %%
# The study can describe its own analysis, in a paragraph for the methods section of a
# paper. ``best.save("ours.h5")`` would keep the classifier for
# ``mne-focaldetect detect --classifier ours.h5``.
print(study.methods())
