"""
The neural localiser
====================

A perceptron of two layers of 45 units finds a dipole from its map
:footcite:p:`vanhoey2000network`. How many examples does it need, and where does it err?
"""

# %%
# As published, it trains without noise in the reference head, and is tested on random
# dipoles within 72 mm of the centre and above z = −36 mm.
import time

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd

import mne_focaldetect as fd

mne.set_log_level("warning")
cap, head = fd.make_reference_cap(), fd.make_reference_head()
PUBLISHED = {"hidden_layer_sizes": (45, 45), "noise": 0, "random_state": 0}

_, ax = plt.subplots(figsize=(5.5, 3.6), layout="constrained")
rows = {}
for n_examples in (100_000, 500_000, 2_500_000):
    network = fd.NNDipoleFitter(head, n_examples=n_examples, **PUBLISHED).fit(cap)
    network.plot_learning_curve(axes=ax, show=False)
    tested = network.test_errors(14_000).query(
        "x**2 + y**2 + z**2 < 0.072**2 and z > -0.036"
    )
    rows[f"ours, {n_examples:,} examples"] = 1e3 * tested.error.agg(
        ["mean", "std", "max"]
    )
rows["published, 10,000,000"] = {"mean": 3.27, "std": 1.59, "max": 12.9}
sphere = pd.DataFrame(rows).T
print(sphere.round(2), "mm")

# %%
# Each curve is one training. With a quarter of the published number of examples, our mean
# error is already smaller than the published one. We train with Adam, on whitened maps, and
# on the distance itself, which neglects the few large errors.
#
# The map shows the last network. It errs most at the brain's edge, low in the head.
network.plot_error()

# %%
# A realistic head
# ----------------
# In the template head, which is solved by finite differences, a network that starts from a
# sphere's weights needs fewer examples. The published five heads gave 3.5 to 3.8 mm.
raw, _ = fd.simulate_recording(
    duration=120, sfreq=200, channels=cap.ch_names, random_state=0
)
_, ax = plt.subplots(figsize=(5.5, 3.6), layout="constrained")
realistic = {}
for name, start in {"random weights": None, "the sphere's weights": network}.items():
    fitter = fd.NNDipoleFitter(
        "template", n_examples=1_000_000, start_from=start, **PUBLISHED
    )
    fitter.fit(raw).plot_learning_curve(axes=ax, show=False)
    realistic[name] = round(1e3 * fitter.test_error_, 2)
ax.legend(realistic)
print(realistic, "mm")

# %%
# In the detector
# ---------------
# The network takes the place of the iterative fit in the classic rule. Real maps are
# noisy, so this one is trained with noise, as ours are by default.
raw, _ = fd.simulate_recording(
    duration=120, sfreq=200, channels=cap, head_model=head, random_state=0
)
noisy = fd.NNDipoleFitter(
    head, hidden_layer_sizes=(45, 45), n_examples=2_000_000, noise=0.4, random_state=0
)
focal, seconds = {}, {}
for name, localizer in {"fit": fd.DipoleFitter(head), "network": noisy}.items():
    maps = raw.get_data().T
    localizer.fit(raw).predict(maps[:10])
    begun = time.perf_counter()
    localizer.predict(maps)
    seconds[name] = (time.perf_counter() - begun) / len(maps)
    focal[name] = (
        fd.FocalDetector(method="classic", localizer=localizer).fit(raw).detect(raw)
    )
spans = np.column_stack(
    [focal["fit"].onsets, focal["fit"].onsets + focal["fit"].durations]
)
agreement = fd.score_events(focal["network"], spans, match="overlap", tolerance=0)
print(f"Of the fit's {len(spans)} detections, the network has {agreement.n_hits}.")
print(f"It has {agreement.n_false} others.")
print({name: f"{1e6 * each:.0f} µs a map" for name, each in seconds.items()})

# %%
# In the publication, the network and the fit gave the same detections. Ours differ where a
# residual lies just under its threshold, since the network's can only be higher than the
# fit's. The times include computing the dipole's moment and residual as well as its
# position.
#
# Checks
# ------
means = sphere["mean"].to_numpy()
assert means[0] > means[1] > means[2]
assert means[2] < 2.4
assert realistic["the sphere's weights"] < min(
    0.9 * realistic["random weights"], 1.1 * 3.8
)
assert agreement.sensitivity > 0.95
assert agreement.n_false == 0

# %%
# .. footbibliography::
