"""
Dipole accuracy with noise and misplaced electrodes
===================================================

How far does a fitted dipole lie from its source, and does a low residual tell? This is the
Ghent group's simulation, in their three-shell head.
"""

# %%
# Dipoles lie on the z axis, from 30 % of the head's radius below the centre to 80 %
# above. The noise is 4.13 % of a central dipole's range, and electrodes are off by 6 mm
# on average.
import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd

import mne_focaldetect as fd

mne.set_log_level("warning")
head = fd.make_reference_head()
caps = {n: fd.make_reference_cap(n) for n in (27, 148)}
heights = np.arange(-30, 81, 10)
pos = np.outer(heights / 100, [0, 0, 0.092])
DIRECTIONS = {"radial": [0, 0, 1], "tangential": [1, 0, 0]}
CAUSES = {"noise": (0.0413, 0), "displacement": (0, 0.006), "both": (0.0413, 0.006)}


def study(n, where, direction, noise, displacement, n_trials=150):
    """Return the mean error and residual of each source."""
    options = {"noise": noise, "displacement": displacement, "n_trials": n_trials}
    return fd.study_dipoles(
        caps[n], where, DIRECTIONS[direction], head, random_state=0, **options
    )


tables = {
    (n, direction, cause): study(n, pos, direction, *levels)
    for n in caps
    for direction in DIRECTIONS
    for cause, levels in CAUSES.items()
}
_, axes = plt.subplots(
    2, 2, figsize=(8, 5.5), sharex=True, sharey="row", layout="constrained"
)
panels = dict(zip([(n, d) for n in caps for d in DIRECTIONS], axes.flat, strict=True))
for (n, direction, cause), table in tables.items():
    ax = panels[n, direction]
    ax.plot(heights, 1e3 * table.error, ".-", label=cause)
    ax.set(title=f"{n} electrodes, {direction}", ylabel="Mean error (mm)")
for ax in axes[1]:
    ax.set_xlabel("Height (% of the head's radius)")
axes[0, 0].legend()

# %%
# Noise hurts deep sources most, since their fields are weak. When both causes are present,
# the squares of their errors add up. The published figures are for the radial dipole at 40
# %:
ours = {
    (n, name): 1e3 * study(n, [0, 0, 0.4 * 0.092], "radial", *levels, 2000).error[0]
    for name, levels in {"1 % of noise": (0.01, 0), "10 mm off": (0, 0.01)}.items()
    for n in caps
}
errors = pd.DataFrame(
    {
        "ours (mm)": ours,
        "published (mm)": dict(zip(ours, [1.5, 0.47, 7.8, 2.7], strict=True)),
    }
)
print(errors.round(2))

# %%
# The published text does not fix every electrode's place, so the caps are rebuilt from its
# description, and the figures differ by some per cent.
#
# Each dot below is one height. If a lower residual meant a more accurate position, the
# error would rise with the residual. The most superficial sources have the lowest
# residuals, yet not the smallest errors. Judge a fit by
# :meth:`~mne_focaldetect.DipoleFitter.predict_confidence`, not by its residual.
_, ax = plt.subplots(figsize=(5.5, 3.6), layout="constrained")
for cause in CAUSES:
    table = tables[27, "radial", cause]
    ax.plot(100 * table.residual, 1e3 * table.error, ".-", label=cause)
ax.set(
    xlabel="Mean residual energy (%)",
    ylabel="Mean error (mm)",
    title="27 electrodes, radial",
)
ax.legend()

# %%
# Checks
# ------
np.testing.assert_allclose(*errors.to_numpy().T, rtol=0.15)
for n, direction in panels:
    noise, displacement, both = (tables[n, direction, cause].error for cause in CAUSES)
    assert abs(np.median(np.hypot(noise, displacement) / both) - 1) < 0.07
moved = tables[27, "radial", "displacement"]
assert moved.error[moved.residual.idxmin()] > 1.2 * moved.error.min()
