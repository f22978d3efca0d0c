"""
The variance criterion
======================

Montes, Giraldo and Acosta choose the active source by its running variance. Their head has four
shells and 128 sources, and their EEG 19 channels and 12 s at 256 Hz.
"""

# %%
# Their sources' places are not given, so ours are spread evenly over a shell of 65 mm.
import mne
import numpy as np

import mne_focaldetect as fd

mne.set_log_level("warning")
eeg, _ = fd.simulate_recording(duration=60, sources=[], random_state=2)
normal, piece = eeg.copy().crop(0, 12), eeg.copy().crop(24, 36)

radii, sigmas = (0.87, 0.887, 0.948, 1), (0.3333, 1.538, 0.02, 0.3333)
head = mne.make_sphere_model((0, 0.015, 0.04), 0.09, None, radii, sigmas)
height, turn = np.linspace(0.99, -0.5, 128), np.pi * (3 - 5**0.5) * np.arange(128)
ring = np.sqrt(1 - height**2)
outward = np.column_stack([ring * np.cos(turn), ring * np.sin(turn), height])
src = mne.setup_volume_source_space(
    pos={"rr": head["r0"] + 0.065 * outward, "nn": outward}
)
forward = mne.make_forward_solution(eeg.info, None, src, head)

c3 = eeg.get_montage().get_positions()["ch_pos"]["C3"]
active = np.linalg.norm(forward["source_rr"] - c3, axis=1).argmin()
field = forward["sol"]["data"].reshape(19, 128, 3)[:, active] @ outward[active]
background = eeg.copy().filter(1, 45).set_eeg_reference().get_data().std()


def with_signal(start, stop, frequency, noise=0.0):
    """Return the 12 s with a sine in the one source, ten times the background."""
    times = piece.times
    course = (times >= start) * (times < stop) * np.sin(2 * np.pi * frequency * times)
    samples = piece.get_data() + 10 * background * np.outer(field / field.std(), course)
    return mne.io.RawArray(np.random.default_rng(0).normal(samples, noise), piece.info)


# %%
# The published test
# ------------------
# One source is active from 3 to 6 s. It should have the largest variance of all the sources
# throughout that time, with and without noise. If we compare instantaneous magnitudes
# instead, another source wins whenever this one's current crosses zero.
selectors = {
    "variance": fd.VarianceSourceSelector(forward, window=0.2, whiten=False),
    "magnitude": fd.VarianceSourceSelector(
        forward, criterion="magnitude", whiten=False
    ),
}
held = {}
for noise in (0, 5e-6):
    raw = with_signal(3, 6, 5, noise)
    during = (raw.times > 3.1) & (raw.times < 6)
    for criterion, selector in selectors.items():
        courses = selector.fit(raw, baseline=normal).courses(raw)
        held[criterion, noise] = np.mean(courses.winner[during] == active)
        print(
            f"{criterion}, {1e6 * noise:.0f} µV of noise: holds {held[criterion, noise]:.0%}"
        )
selectors["variance"].courses(raw).plot()

# %%
# The stripes in the current's image are the zero crossings, which the variance smooths
# away.
#
# One brief event
# ---------------
# In the published patient, a single event of 0.2 s in 12 s of EEG was enough to show the
# source. During that event, the largest variance belonged to a source that never had it in
# a normal segment. Such intervals are called novel, and are red below.
raw = with_signal(7, 7.2, 10)
courses = (
    fd.VarianceSourceSelector(forward, whiten=False)
    .fit(raw, baseline=normal)
    .courses(raw)
)
courses.plot()
novel, high = courses.novel_intervals(), courses.novel_intervals(min_height=5)
print(
    f"The active source is {active}. Of {len(novel)} novel intervals, these stand high:"
)
print(high.to_data_frame(time_format=None))

# %%
# A normal segment of 12 s does not show every source that can win by chance, so some faint
# intervals are novel too. ``min_height``, which is our addition, leaves those out.
#
# Checks
# ------
assert held["variance", 0] == held["variance", 5e-6] == 1
assert max(held["magnitude", 0], held["magnitude", 5e-6]) < 0.97
assert list(high.description) == [f"source {active}"]
assert abs(high.onset[0] - 7) < 0.06
