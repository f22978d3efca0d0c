"""Each person is judged by the network that left them out. Run `make seizures` first."""

from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import chi2

import mne_focaldetect as fd
from mne_focaldetect.detect._seizures._finding import _scoring
from mne_focaldetect.head import LOBES
from tests import patches, recordings
from tests.benchmarks.sets import INFANTS, TUNED
from tests.helpers import detect_seizures

FOLDS = sorted((Path(__file__).parents[2] / "training" / "folds").glob("seizures_*.h5"))
SHIPPED = _scoring.SHIPPED_NETWORK
SIDES = {
    "PN00": "right",
    "PN01": "left",
    "PN05": "left",
    "PN06": "left",
    "PN16": "left",
}
WITHOUT_EPILEPSY = (
    INFANTS,
    "healthy/*.edf",
    "healthy/*.set",
    "uncleaned/*",
)


@pytest.fixture
def leave_out(monkeypatch):
    """Return what makes every detector use a network that has not seen a file's person."""
    if not FOLDS:
        pytest.skip("make seizures has not been run")

    def choose(name):
        people = {
            p: tuple(_scoring.read_network(p).provenance["held_out"]) for p in FOLDS
        }
        path = next((p for p in FOLDS if name.startswith(people[p])), SHIPPED)
        monkeypatch.setattr(_scoring, "SHIPPED_NETWORK", path)

    return choose


def siena(data):
    return sorted(path.name[:6] for path in data.glob("siena/*_seizure.edf"))


def alarm_delay(raw, span):
    """Return the time from a stream's detected onset to its alarm, or NaN."""
    stream, sfreq = (
        fd.SeizureDetector().fit(raw).stream(raw.info),
        int(raw.info["sfreq"]),
    )
    for second in range(1, int(span[1]) + 10):
        stream.push(raw.get_data(start=(second - 1) * sfreq, stop=second * sfreq))
        if second > span[0] and stream.alarm is not None:
            return second - stream.alarm
    return np.nan


def count_sides(regions):
    """Return how many have the side, the side and the lobe, and the wrong side."""
    pairs = [(SIDES[n[:4]], r.split()) for n, r in regions.items() if n[:4] in SIDES]
    return (
        sum(words[0] == side for side, words in pairs),
        sum(words == [side, "temporal"] for side, words in pairs),
        sum({words[0], side} == {"left", "right"} for side, words in pairs),
    )


def test_real_seizures(data, report, leave_out):
    detected, marked, late, delays = {}, {}, [], []
    for name in siena(data):
        leave_out(name)
        raw, span = recordings.staged_seizure(data, name)
        marked[name] = fd.SeizureDetector().localize(raw, [span]).regions[0]
        found = detect_seizures(raw)
        hits = found[
            (found.onsets < span[1]) & (found.onsets + found.durations > span[0] + 2)
        ]
        if len(hits):
            detected[name] = hits.regions[0]
            late.append(hits.onsets[0] - span[0])
        delays.append(alarm_delay(raw, span))
    row = report("seizures", "ward", f"{len(marked)} seizures", TUNED)
    row("Seizures found", len(detected), "seizures")
    row("Median onset after the clinicians' mark", round(np.median(late)), "s")
    row("Raised the alarm", np.isfinite(delays).sum(), "seizures")
    row("Median alarm after the detected onset", round(np.nanmedian(delays)), "s")
    row = report("seizures", "ward", "16 temporal seizures", TUNED)
    for how, regions in (("as detected", detected), ("from the marks", marked)):
        n_sided, n_right, n_wrong = count_sides(regions)
        row(f"Side right, {how}", n_sided, "seizures")
        row(f"Side and lobe right, {how}", n_right, "seizures")
        row(f"Wrong side, {how}", n_wrong, "seizures")
    assert len(detected) >= 17
    assert np.median(late) <= 8
    assert count_sides(detected)[2] == count_sides(marked)[2] == 0
    assert np.nanmedian(delays) <= 12


def test_false_seizures(data, report, leave_out):
    hours = n_false = 0
    for pattern in WITHOUT_EPILEPSY:
        for path, raw in zip(
            sorted(data.glob(pattern)), recordings.healthy(data, pattern), strict=True
        ):
            if path.stem == "v107":  # this child has real generalised spike-and-wave
                continue
            leave_out(path.name)
            found = detect_seizures(raw)
            hours, n_false = hours + found.usable_duration / 3600, n_false + len(found)
    bound = chi2.ppf(0.95, 2 * n_false + 2) / 2 / hours * 24
    row = report("seizures", "infants and awake sets", f"{hours:.1f} h", TUNED)
    row("False seizures", n_false, "seizures")
    row("95 % bound on their rate", round(bound), "a day")

    counts = []
    for a, b in permutations(siena(data), 2):
        if a[:4] == b[:4]:
            leave_out(a)
            calm, other = (
                recordings.healthy(data, f"siena/{n}_background.edf")[0] for n in (a, b)
            )
            counts.append(
                len(detect_seizures(recordings.end_to_end([calm, calm, other, calm])))
            )
    row = report("seizures", "ward", f"{len(counts)} joins", TUNED)
    row("False where two minutes of one patient are joined", sum(counts), "seizures")
    assert not n_false
    assert np.mean(counts) < 0.2


def test_old_people(data, report, leave_out):
    hours = n_false = 0
    for path in sorted(data.glob("elderly/*.edf")):
        leave_out(path.name)
        found = detect_seizures(fd.read_recording(path))
        hours, n_false = hours + found.usable_duration / 3600, n_false + len(found)
    row = report("seizures", "elderly", f"{hours:.1f} h", TUNED)
    row("False seizures", n_false, "seizures")
    assert n_false < 3


def test_marks_without_a_seizure(data, report):
    raws = [
        raw
        for pattern in WITHOUT_EPILEPSY[:2]
        for raw in recordings.healthy(data, pattern)
    ]
    regions = [
        fd.SeizureDetector().localize(raw, [[110, 160]]).regions[0] for raw in raws
    ]
    n_sided = sum(region.startswith(("left", "right")) for region in regions)
    row = report("seizures", "infants, cleaned adults", f"{len(raws)} marks", TUNED)
    row("Marks on normal EEG that are given a side", n_sided, "marks")
    assert n_sided < len(raws) / 4


@pytest.mark.parametrize("head", [patches.in_ernie, patches.in_colin])
def test_simulated_seizures_keep_their_lobes(data, report, head):
    names, truth, rng = (
        recordings.patches(data)[0],
        head(data),
        np.random.default_rng(0),
    )
    children = [
        r for r in recordings.healthy(data, "uncleaned/*.mat") if r.duration > 111
    ]
    kept = {lobe: [] for lobe in LOBES}
    for i, (field, region) in enumerate(zip(truth.fields, truth.regions, strict=True)):
        raw = children[i % len(children)]
        course = recordings.seizure_course(raw.times, 70, 30, rng.uniform(3, 9))
        found = detect_seizures(recordings.add_source(raw, names, field, course, 2))
        named = (found[np.abs(found.onsets - 70) < 15].regions or [""])[0]
        lobe = region.split()[1]
        kept[lobe].append([bool(named), named.endswith(lobe), named == region])
    for lobe, rows in kept.items():
        name = "ernie" if head is patches.in_ernie else "Colin27"
        row = report(
            "seizures", f"{name}'s patches in children", f"{len(rows)} seizures", TUNED
        )
        row(
            f"Simulated at SNR 2: found, and called {lobe}",
            100 * np.mean(rows, 0)[1],
            "%",
        )
    assert min(np.mean(rows, 0)[1] for rows in kept.values()) > 0.6
