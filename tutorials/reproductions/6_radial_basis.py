"""
The radial-basis detector
=========================

Chung's detector learns from ten spikes, and declares one when all the electrodes of a region
fire. It found 91 of 110 spikes, 83 %, at a threshold of 0.4.
"""

# %%
# The published EEG has 16 channels. We train on the part of a simulated patient that
# holds the first ten spikes, and test on the next 110.
import mne
import pandas as pd

import mne_focaldetect as fd

mne.set_log_level("warning")
CHAINS = [
    ["Fp1", "F7", "T7", "P7", "O1"],
    ["Fp1", "F3", "C3", "P3", "O1"],
    ["Fp2", "F4", "C4", "P4", "O2"],
    ["Fp2", "F8", "T8", "P8", "O2"],
]
names = sorted({name for chain in CHAINS for name in chain})
raw, truth = fd.simulate_recording(
    duration=640,
    sfreq=200,
    channels=names,
    snr=7,
    rates={"spike": 12, "sharp wave": 0},
    random_state=0,
)
split, end = truth.times[9] + 0.5, truth.times[119] + 0.5
training, testing = raw.copy().crop(0, split), raw.copy().crop(split, end)
marks = truth.times[10:120] - split

# %%
# The published detector had 12 regions. Three neighbours in a row along these four chains
# make 12 too.
regions = [chain[i : i + 3] for chain in CHAINS for i in range(3)]
detector = fd.RBFSpikeDetector(regions=regions).fit(training, truth.discharges[:10])
detector.plot()

# %%
# The published threshold lies next to the point where sensitivity and specificity cross
# on the training waves, on the right above. A scan lets us try several on the 110 spikes.
scan = detector.scan(testing)
alone = fd.RBFSpikeDetector(grouped=False).fit(training, truth.discharges[:10])
crossover = detector.network_.crossover_
results = {
    "at 0.4": scan.detect(threshold=0.4),
    f"at our crossover, {crossover:.2f}": scan.detect(threshold=crossover),
    "any one channel, at 0.4": alone.set_params(threshold=0.4).detect(testing),
}
scores = [fd.score_events(found, marks) for found in results.values()]
table = pd.DataFrame(
    [(100 * score.sensitivity, score.false_per_minute) for score in scores],
    list(results),
    ["found (%); published: 83", "false a minute"],
)
print(table.round(1))
fd.threshold_curves(scan, marks).plot()

# %%
# The published 83 % lies between our two thresholds. Ten training spikes place the
# network's output only roughly, so 0.4 does not mean the same from one patient to the next:
# choose the threshold from the curve, as its author did. Requiring a whole region to fire
# lowers the sensitivity, but gives fewer false detections.
#
# Checks
# ------
found, false = table.to_numpy().T
assert 50 < found[0] < 83 < found[1]
assert false[1] < 5
assert false[0] < false[2] / 3
