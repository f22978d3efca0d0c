"""
Prediction error before a seizure
=================================

Niederhöfer and Tetzlaff fit a small cellular network to each segment of intracranial EEG. Its
error at rest was about 0.13 with one layer and 0.05 with two, and rose before each of four
seizures. An earlier form of the idea is in :footcite:t:`niederhoefer2004precursors`.
"""

# %%
# We make up 30 minutes on three depth electrodes. LA has a rhythm of its own. LB follows
# it one sample later, until that coupling fades from minute 20. RA has nothing to do with
# either.
import matplotlib.pyplot as plt
import mne
import numpy as np
from scipy.signal import lfilter

import mne_focaldetect as fd

mne.set_log_level("warning")
rng, n_times = np.random.default_rng(0), 30 * 60 * 200
minutes = np.arange(n_times) / 200 / 60
A1, A2 = 1.8, -0.86  # x(n + 1) = A1 x(n) + A2 x(n − 1) + noise
rhythms = lfilter([1], [1, -A1, -A2], rng.normal(0, 1e-5, (3, 3, n_times)))
leader, spare, unrelated = rhythms
coupling = np.interp(minutes, [20, 28], [1, 0.5])
follower = coupling * np.roll(leader, 1, axis=1) + np.sqrt(1 - coupling**2) * spare
follower += rng.normal(0, 0.05 * rhythms.std(), follower.shape)
samples = np.vstack([leader, follower, unrelated])
names = [f"{electrode}{i}" for electrode in ("LA", "LB", "RA") for i in (1, 2, 3)]
raw = mne.io.RawArray(samples, mne.create_info(names, 200.0, "seeg"))
rest = raw.copy().crop(0, 15 * 60)

# %%
# The resting error is a property of the patient's EEG, so a simulation cannot confirm the
# published values; we chose LA's rhythm to give 0.13, and LB's noise to give 0.05. What
# it can confirm is the error that theory gives for such signals.
one = fd.PreictalMonitor().fit(rest)
two = fd.PreictalMonitor(2, pair=("LA", "LB")).fit(rest)
joint = fd.PreictalMonitor(2, pair=("LA", "LB"), joint=True).fit(rest)
alone = np.sqrt((1 + A2) * ((1 - A2) ** 2 - A1**2) / (1 - A2))
theory = np.array([alone, 0.05, np.sqrt((alone**2 + 0.05**2) / 2)])
ours = np.array(
    [
        m.resting_[m.ch_names_.index(name)]
        for m, name in [(one, "LA2"), (two, "LB2"), (joint, "LB2")]
    ]
)
cases = {"one layer": 0.13, "two layers, LB's own": "none", "two layers, joint": 0.05}
for (name, published), value, exact in zip(cases.items(), ours, theory, strict=True):
    print(f"{name}: {value:.3f}; theory {exact:.3f}; published {published}")

# %%
# The joint error lies between the errors of its two layers. It is above the published one,
# because here LB does not help to predict LA. As the coupling fades, LB's error rises, and
# a warning follows.
two.plot(raw)

# %%
# Each segment has its own weights, from each layer into each. The weight with which LA's
# present sample predicts LB falls as the coupling fades, and the weights from LB into LA
# stay at 0. (We use linear terms alone here, so that there is one weight to draw.)
linear = fd.PreictalMonitor(2, pair=("LA", "LB"), degree=1).fit(rest)
weights = linear.segment_weights(raw)
partner = 4  # the inputs are three contacts of the own layer, then three of the other
middles = (np.arange(len(weights)) + 0.5) * linear.segment_duration(raw) / 60
into = {
    name: weights[:, linear.ch_names_.index(name), partner, 0, 0]
    for name in ("LB2", "LA2")
}
_, ax = plt.subplots(figsize=(7, 3), layout="constrained")
for name, course in into.items():
    ax.plot(middles, course, label=f"Into {name}")
ax.set(xlabel="Time (min)", ylabel="Weight from the other layer")
ax.legend()

# %%
# Checks
# ------
np.testing.assert_allclose(ours, theory, rtol=0.05)
assert abs(np.median(into["LB2"][middles < 20]) - 1) < 0.05
assert into["LB2"][-1] < 0.3
assert np.abs(into["LA2"]).mean() < 0.05
(warning,) = two.predict(raw)
assert 20 < warning["onset"] / 60 < 23
assert not one.predict(raw)

# %%
# .. footbibliography::
