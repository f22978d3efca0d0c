"""
An alarm during a seizure
=========================

Feed a stream from a file, watch its alarm, and see what changes with a live amplifier.
This is research software: do not rely on it for anyone's safety.
"""

# %%
# Any recording will do, such as ``fd.read_recording("patient.edf")``. This one has a
# seizure from 120 to 160 s.
import matplotlib.pyplot as plt
import mne

import mne_focaldetect as fd

mne.set_log_level("warning")
raw, _ = fd.simulate_recording(duration=200, seizures=[(120, 40)], random_state=0)
stream = fd.SeizureDetector().fit(raw).stream(raw.info)

# %%
# We push half a second at a time. ``stream.alarm`` is None until a seizure has convinced
# the detector, and is then its onset. The seizure itself, with its source, is returned
# once it has ended, and the alarm falls.
sfreq = raw.info["sfreq"]
step, times, raised = round(sfreq / 2), [], []
for start in range(0, raw.n_times, step):
    ended = stream.push(raw.get_data(start=start, stop=start + step))
    now = (start + step) / sfreq
    if stream.alarm is not None and not raised[-1]:
        print(f"{now:.0f} s: alarm, for an onset at {stream.alarm:.0f} s")
    for seizure in ended:
        print(
            f"{now:.0f} s: over after {seizure.durations[0]:.0f} s, {seizure.regions[0]}"
        )
    times.append(now)
    raised.append(stream.alarm is not None)

# %%
# The alarm waits for several seconds of rhythm, since brief runs are common and are no
# seizure. It stays up for a while afterwards, in case the rhythm resumes.
_, ax = plt.subplots(figsize=(8, 2.5), layout="constrained")
trace = 1e6 * raw.copy().filter(1, 30).get_data("T8")[0]
ax.plot(raw.times, trace, color="black", linewidth=0.4)
ax.fill_between(
    times, trace.min(), trace.max(), raised, color="C3", alpha=0.3, label="Alarm"
)
ax.set(xlabel="Time (s)", ylabel="T8 (µV)", xlim=(90, 200))
ax.legend()

# %%
# With an amplifier on Lab Streaming Layer, :func:`~mne_focaldetect.read_lsl` takes the
# file's place. It needs `mne-lsl <https://mne.tools/mne-lsl>`_. Each sample comes once and
# in volts. A dropout is filled with NaN, so that later times stay true, and the loop ends
# with a warning once the amplifier has been silent for ten seconds:
#
# .. code-block:: python
#
#     info, chunks = fd.read_lsl("My amplifier")
#     stream = fd.SeizureDetector().fit(info).stream(info)
#     for samples in chunks:
#         ended = stream.push(samples)
#         if stream.alarm is not None:
#             print(f"Seizure since {stream.alarm:.0f} s")
#     ended = stream.flush()
