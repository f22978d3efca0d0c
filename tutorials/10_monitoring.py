"""
Monitoring a patient as the EEG arrives
=======================================

On a monitoring ward, you would like to know of discharges and seizures while they happen. In
this tutorial we replay a recording as if it came from an amplifier, watch the seizure alarm
rise and fall, and compare the live results with an analysis of the finished file. At the end
we connect a real amplifier.

This is research software. Do not rely on its alarm for anyone's safety.
"""

# %%
# A recording to replay
# ---------------------
# It is wise to try a live analysis on a stored recording first, where you know what
# happened. We simulate a patient with right temporal discharges and a seizure from 120 to
# 160 s, and save the EEG to a file. You can give `read_recording` your own file instead.
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import mne

import mne_focaldetect as fd

mne.set_log_level("warning")
scratch = tempfile.TemporaryDirectory()
path = Path(scratch.name) / "ward_raw.fif"
simulated, _ = fd.simulate_recording(duration=200, seizures=[(120, 40)], random_state=0)
simulated.save(path)
raw = fd.read_recording(path)

# %%
# Open two streams
# ----------------
# A stream is a detector that takes the EEG piece by piece. To open one, you need only the
# channels and the sampling rate, which are in ``raw.info``. We open one stream for
# discharges and another for seizures.
discharge_detector = fd.FocalDetector().fit(raw.info)
seizure_detector = fd.SeizureDetector().fit(raw.info)
discharge_stream = discharge_detector.stream(raw.info)
seizure_stream = seizure_detector.stream(raw.info)

# %%
# Push the samples
# ----------------
# We give both streams half a second of EEG at a time, although pieces of any length will
# do. Each call to ``push`` returns the events that the stream has just become sure of,
# and usually there are none.
#
# A discharge is returned within 2 s of its peak. A seizure is returned only after it has
# ended, which is too late for a warning, so the seizure stream also has an ``alarm``. This
# is None while all is quiet. During a seizure, it holds the time of the onset.
sfreq = raw.info["sfreq"]
step = round(sfreq / 2)
discharges, clock, alarms = [], [], []
was_raised = False
for start in range(0, raw.n_times, step):
    samples = raw.get_data(start=start, stop=start + step)
    now = (start + step) / sfreq
    discharges.append(discharge_stream.push(samples))

    for seizure in seizure_stream.push(samples):
        print(
            f"At {now:.0f} s: a {seizure.regions[0]} seizure has ended. "
            f"It lasted {seizure.durations[0]:.0f} s."
        )
    is_raised = seizure_stream.alarm is not None
    if is_raised and not was_raised:
        print(
            f"At {now:.0f} s: alarm! A seizure began at {seizure_stream.alarm:.0f} s."
        )
    was_raised = is_raised
    clock.append(now)
    alarms.append(is_raised)

# %%
# When the recording stops, ``flush`` returns the events that a stream was still holding
# back. We join all the discharges into one result, which is of the same kind as the result
# of ``detect``.
live = fd.concatenate_detections([*discharges, discharge_stream.flush()])
print(live)

# %%
# When did the alarm sound?
# -------------------------
# We draw the time during which the alarm was raised over the EEG at T8.
trace = 1e6 * simulated.copy().filter(1, 30).get_data("T8")[0]
_, ax = plt.subplots(figsize=(8, 2.5), layout="constrained")
ax.plot(raw.times, trace, color="black", linewidth=0.4)
ax.fill_between(
    clock, trace.min(), trace.max(), alarms, color="C3", alpha=0.3, label="Alarm"
)
ax.set(xlabel="Time (s)", ylabel="T8 (µV)", xlim=(90, 200))
ax.legend(loc="upper left")

# %%
# The alarm comes some seconds after the onset. The detector waits for that long because
# brief rhythmic runs are common in EEG and are not seizures. The alarm also stays raised
# for a while after the rhythm has stopped, in case it starts again.
#
# Compare with the finished file
# ------------------------------
# The next morning, the same detectors can analyse the whole file. They read it from the
# disk one block at a time, so a recording of several days does not have to fit in memory.
seizures = seizure_detector.detect(raw)
offline = discharge_detector.detect(raw)
print(seizures.to_data_frame()[["onset", "duration", "region"]].round(1))
scratch.cleanup()

_, ax = plt.subplots(figsize=(8, 2.8), layout="constrained")
ax.plot(offline.times, offline.score, "o", fillstyle="none", markersize=9, label="File")
ax.plot(live.times, live.score, ".", label="Stream")
for onset, end in seizures.spans:
    ax.axvspan(onset, end, color="0.9", label="Seizure")
ax.set(xlabel="Time (s)", ylabel="Score of the discharge", ylim=(0, None))
ax.legend(loc="lower center", ncols=3)

# %%
# A dot at the same time as a circle is a discharge that both analyses found. Their scores
# differ, because a stream can compare a wave only with the 40 s of EEG before it. Just
# after the seizure, those seconds are full of large waves, and the stream misses discharges
# that the analysis of the file finds. The sharp waves of a seizure can be detected as
# discharges too, so leave the seizures out before you count.
print(f"Between seizures, the stream found {len(live.outside(seizures))} discharges.")
print(f"The analysis of the file found {len(offline.outside(seizures))}.")

# %%
# For the files of a whole ward, the command line is more convenient than a script. The
# command below analyses every recording in a folder and writes ``summary.tsv``, with one
# row for each. When you run it again, it analyses only what is new.
#
# .. code-block:: text
#
#     mne-focaldetect detect ward/ --out results/
#
# Connect an amplifier
# --------------------
# If your amplifier sends its data over Lab Streaming Layer,
# :func:`~mne_focaldetect.read_lsl` takes the place of the file, and the loop stays the
# same. You need to install `mne-lsl <https://mne.tools/mne-lsl>`_ for this.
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
#
# ``read_lsl`` delivers each sample once, in volts. If the connection drops for a moment,
# it fills the gap with NaN, so that the times of later events stay correct. If the
# amplifier is silent for ten seconds, the loop ends with a warning.
#
# :doc:`14_one_patient` shows how to bring all the files of a patient's stay together.
