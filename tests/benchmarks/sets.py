"""The public data sets, by the names that the manual gives them."""

from tests import recordings

AWAKE = {
    "cleaned adults": "healthy/Subject*.edf",
    "uncleaned adults": "uncleaned/*.edf",
    "children": "uncleaned/*.mat",
    "visual task": "healthy/*.set",
}
INFANTS = "sleep/*/*/eeg/*.edf"

# Whether a figure's people, or head, shaped what it measures
TRAINED, TUNED, UNSEEN = "trained", "tuned", "no"


def everyone(data):
    return [raw for glob in AWAKE.values() for raw in recordings.healthy(data, glob)]


def backgrounds(data):
    """Return the awake recordings that are long enough, and have the patches' electrodes."""
    names = set(recordings.patches(data)[0])
    return [r for r in everyone(data) if names <= set(r.ch_names) and r.duration > 110]


def without_v107(data, glob):
    """Return recordings less the one child's, who has real generalised spike-and-wave."""
    pairs = zip(sorted(data.glob(glob)), recordings.healthy(data, glob), strict=True)
    return [raw for path, raw in pairs if path.stem != "v107"]
