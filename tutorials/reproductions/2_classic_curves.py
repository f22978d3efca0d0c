"""
Classic detection: electrodes, heads and thresholds
===================================================

Do measured electrode positions or a realistic head make the classic rule more precise?
"""

# %%
# The simulated patient has the template head, and electrodes that lie about 8 mm from their
# standard places. Now and then one of them comes loose.
import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd

import mne_focaldetect as fd

mne.set_log_level("warning")
names = fd.make_reference_cap(27).ch_names
standard = mne.create_info(names, 200.0, "eeg").set_montage("colin27_1005")
rng = np.random.default_rng(0)
places = standard.get_montage().get_positions()["ch_pos"]
moved = {name: pos + rng.normal(0, 0.0064, 3) for name, pos in places.items()}
measured = standard.copy().set_montage(
    mne.channels.make_dig_montage(moved, coord_frame="head")
)
raw, truth = fd.simulate_recording(
    duration=180,
    sfreq=200,
    channels=measured,
    head_model="template",
    sources="left frontal",
    snr=4,
    rates={"spike": 15, "electrode pop": 6},
    random_state=0,
)
unmeasured = raw.copy().set_montage(standard.get_montage())

# %%
# As published, a detection is a hit if it overlaps a mark, and a dipole beyond 95 % of the
# brain's radius is a loose electrode. Each curve belongs to one threshold for the
# dominance, and its points to different thresholds for the residual.
cases = {
    "standard positions": (unmeasured, None),
    "measured positions": (raw, None),
    "realistic head": (unmeasured, "template"),
}
residuals, dominances = np.geomspace(0.005, 0.2, 30), [0.55, 0.65, 0.75, 0.85]
_, axes = plt.subplots(3, figsize=(6.5, 9), layout="constrained")
rows, scans = {}, {}
for ax, (name, (eeg, head)) in zip(axes, cases.items(), strict=True):
    detector = fd.FocalDetector(head, method="classic", max_eccentricity=0.95)
    scans[name] = detector.fit(eeg).scan(eeg)
    curves = fd.threshold_curves(
        scans[name],
        truth.discharges,
        min_dominance=dominances,
        max_residual=residuals,
        match="overlap",
        tolerance=0,
    )
    curves.plot(axes=ax, show=False)
    ax.set_title(name)
    needed = np.argmax(curves.sensitivity[1] >= 0.8)
    rows[name] = 100 * residuals[needed], 100 * curves.precision[1, needed]

# %%
# The table gives the threshold for the residual that is needed to find 80 % of the spikes,
# at a dominance of 0.65.
table = pd.DataFrame(rows, ["residual (%)", "precision (%)"]).T
print(table.assign(**{"published residual (%)": [6.25, 3.25, 7]}).round(1))

# %%
# As published, measured positions let the threshold be much tighter, and a realistic head
# hardly does. The values depend on how far the electrodes are off: at 6 mm, the standard
# positions need only 4.3 %. The gain in precision is small here, because most false
# detections are the alpha rhythm, which is as dipolar as a spike.
#
# Checks
# ------
residual, precision = table.to_numpy().T
assert abs(residual[1] - 3.25) < 1
assert residual[1] < 0.5 * min(residual[0], residual[2])
assert max(residual) < 15
assert precision[1] > max(precision[0], precision[2])
