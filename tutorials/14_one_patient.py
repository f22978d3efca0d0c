"""
One patient, from a folder of files to the conference
=====================================================

A stay on a monitoring ward leaves many files, and the conference wants one answer. This
tutorial pools a patient's recordings into a `Study`, reads its findings, adds a file that
arrives late, and prints the page for the meeting.
"""

# %%
# A folder of files
# -----------------
# We simulate a patient with a right temporal focus, a less active left temporal one, and two
# seizures. Then we cut the EEG up as a ward would. The first two files touch in the middle of
# a seizure, the third overlaps the second, and the fourth is from the next morning, when one
# electrode had come off. With your own data, begin at ``fd.analyze``.
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import mne

import mne_focaldetect as fd

mne.set_log_level("warning")
scratch = tempfile.TemporaryDirectory()
folder = Path(scratch.name) / "eeg"
folder.mkdir()

right, left = [0.058, 0.005, 0.025], [-0.058, 0.005, 0.025]
raw, truth = fd.simulate_recording(
    duration=900,
    sources=[right, right, left],
    rates={"spike": 1.5, "sharp wave": 0},
    seizures=[(280, 45), (700, 40)],
    snr=4,
    random_state=1,
)
admitted = datetime(2031, 3, 4, 21, 30, tzinfo=UTC)


def write(path, start, end, hours_later=0, bads=()):
    """Save some seconds as a file of their own."""
    part = mne.io.RawArray(raw.get_data(tmin=start, tmax=end), raw.info)
    part.set_meas_date(admitted + timedelta(seconds=start, hours=hours_later))
    part.drop_channels(list(bads)).save(path)


write(folder / "evening1_raw.fif", 0, 300)
write(folder / "evening2_raw.fif", 300, 480)
write(folder / "evening3_raw.fif", 420, 600)
write(morning := Path(scratch.name) / "morning_raw.fif", 600, 900, 11, ["Pz"])

# %%
# One answer
# ----------
# `analyze` takes a folder, files or Raw objects, in any order. It reads each recording once.
# The headline gives the seizures first and then the foci, and the findings qualify it. Read
# them before anything else: they also say how much of the EEG could be used.
study = fd.analyze(folder, label="Patient A")
print(study)

# %%
# Where files overlap, the EEG is counted only once. The third file lasts 180 s, but only
# 120 s of it are new, so a discharge in the overlap is not counted twice.
print(study.recordings[["recording", "start", "duration", "usable"]])

# %%
# The seizure that runs from the first file into the second is one seizure too. Every event
# keeps its recording, its time within that recording, and its time on the clock.
columns = ["event_id", "recording", "onset", "duration", "datetime", "region"]
print(study.events.query("trial_type == 'seizure'")[columns].to_string())

# %%
# A file that arrives late
# ------------------------
# A saved study opens without its recordings, and `Study.add` analyses only the new one. The
# events keep their identifiers, so your notes on them stay valid.
study.save(Path(scratch.name) / "A_study.h5")
known = set(study.events.event_id)

study = fd.read_study(Path(scratch.name) / "A_study.h5").add(morning)
print(study.headline)
print("Identifiers kept:", known <= set(study.events.event_id))

# %%
# Foci and seizure types
# ----------------------
# The foci are pooled over all the recordings, although their electrodes differ. We simulated
# two discharges on the right for each on the left.
for focus, share in zip(study.foci, study.foci.shares, strict=True):
    print(f"{focus.region}: {share:.0%} of the discharges, {focus.strength} evidence")
print(study.foci.sides)
print(study.rates(by="day").round(2))

# %%
# Seizures that begin in the same place form a type. The summary says whether the types agree
# with the foci. Discharges on the other side, as here, matter when surgery is discussed.
print(study.seizure_types[["region", "seizures", "duration", "frequency"]])
print(study.seizure_summary)
study.plot()

# %%
# Sleep, the background and trends
# --------------------------------
# A study uses any sleep stages that it finds in a recording's annotations. Our files have
# none, so we give the first file a hypnogram, with one stage for every 30 s. You can also
# give a file of stages, or write ``sleep="auto"`` to have the YASA package stage the sleep
# automatically. The findings now say which state the seizure arose from.
evening = fd.analyze(folder / "evening1_raw.fif", sleep=["W"] * 4 + ["N1"] + ["N2"] * 5)
print(evening.states.round(2))
print(*evening.findings, sep="\n")

# %%
# The trends help you decide which part of a long recording to read. They show each side's
# spectrogram, their asymmetry, the rate of each focus, the seizures and the states.
# :doc:`/methods/background` defines them.
evening.plot_trends()

# %%
# The page for the conference
# ---------------------------
# The report opens with a summary that you can print as a single page. It shows the
# headline, the foci on the brain, the seizure types, and the stay by the time of day. The
# evidence follows it. For a cohort, `Study.summary` gives each patient's row of a table.
#
# In a shell, this whole tutorial is one command, which does only what is missing when you
# run it again::
#
#     mne-focaldetect detect eeg/ --patient A --out results/
report = study.report()
report.save(Path(scratch.name) / "A_study_report.html", open_browser=False)
print(study.summary())
scratch.cleanup()
