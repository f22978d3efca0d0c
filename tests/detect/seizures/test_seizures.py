import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
import pytest

import mne_focaldetect as fd
from tests import recordings
from tests.helpers import detect_seizures, millimetres


@pytest.fixture(scope="module")
def ictal():
    return fd.simulate_recording(
        duration=150, sources="left temporal", seizures=[(90, 30)], random_state=0
    )


def test_onset_duration_frequency_and_source(ictal):
    raw, truth = ictal
    (seizure,) = detect_seizures(raw)
    assert seizure.onsets[0] == pytest.approx(90, abs=5)
    assert seizure.durations[0] == pytest.approx(30, abs=7)
    assert 4 < seizure.frequency[0] < 6.2
    assert seizure.regions == ["left temporal"]
    assert millimetres(seizure.pos[0], truth.sources[0]) < 25
    assert fd.SeizureDetector().fit(raw).score(raw, truth.seizures) == 1


def test_classic_rule(ictal):
    found = detect_seizures(ictal[0], method="classic")
    during = found[(found.times > 90) & (found.times < 120)]
    assert during.durations.sum() > 20
    assert 3.5 < during.frequency[during.durations.argmax()] < 6.2


def test_discharges_and_artefacts_are_no_seizure(raw):
    assert len(detect_seizures(raw)) == 0


@pytest.mark.parametrize("frequency", [3, 6, 9])
def test_seizure_in_real_eeg(data, frequency):
    names, fields, _ = recordings.patches(data)
    raw = recordings.healthy(data, "healthy/Subject00_1.edf")[0]
    assert len(detect_seizures(raw)) == 0
    course = recordings.seizure_course(raw.times, 100, 30, frequency)
    found = detect_seizures(
        recordings.add_source(raw, names, fields[frequency], course, 2)
    )
    assert found.onsets == pytest.approx([100], abs=5)


def test_seizures_do_not_cluster(ictal):
    with pytest.raises(ValueError, match="Only discharges"):
        detect_seizures(ictal[0]).cluster(ictal[0])


def test_short_recording(raw):
    found = detect_seizures(raw.crop(0, 1.5))
    assert np.shape(found.pos) == (0, 3)


@pytest.fixture
def in_eeg(materials):
    """Return what adds a course to 9 min of an adult, with a left or a right field."""
    names, fields, centres = materials.patches()
    one = materials.adult(3).copy().pick(names)
    samples = np.tile(one.crop(0, 175).resample(128).get_data(), 3)
    quiet = mne.io.RawArray(samples, one.info)

    def add(course, side=-1, raw=quiet):
        field = fields[np.argmax(side * centres[:, 0])]
        return recordings.add_source(raw, names, field, course(raw.times), 2.5, quiet)

    return add


def rhythm(onset, duration, frequency=6):
    return lambda times: recordings.seizure_course(times, onset, duration, frequency)


def test_a_long_seizure_is_followed_to_its_end(in_eeg):
    (seizure,) = detect_seizures(in_eeg(rhythm(150, 330)))
    assert seizure.onsets[0] == pytest.approx(150, abs=5)
    assert seizure.durations[0] == pytest.approx(330, abs=10)


def test_it_holds_through_muscle(in_eeg):
    raw = in_eeg(rhythm(200, 60))
    burst = (raw.times > 220) & (raw.times < 235)
    noise = np.random.default_rng(0).normal(0, 60e-6, (19, raw.n_times))
    muscle = burst * mne.filter.filter_data(noise, 128, 12, None)
    (seizure,) = detect_seizures(
        raw.apply_function(lambda x: x + muscle, channel_wise=False)
    )
    assert seizure.durations[0] == pytest.approx(60, abs=8)
    assert seizure.regions[0].startswith("left")


def test_an_onset_with_fast_activity(in_eeg):
    raw = in_eeg(lambda t: 0.35 * rhythm(200, 14, 20)(t) + rhythm(211, 30)(t))
    assert detect_seizures(raw).onsets == pytest.approx([200], abs=5)


def test_an_onset_with_flattening(in_eeg):
    raw = in_eeg(rhythm(208, 30))
    assert detect_seizures(raw).onsets == pytest.approx([208], abs=3)
    raw.apply_function(lambda x: x * np.where(np.abs(raw.times - 204) < 4, 0.4, 1))
    assert detect_seizures(raw).onsets == pytest.approx([200], abs=3)


@pytest.mark.parametrize("start", [3.37, 47.5, 70.11])
def test_cropping_changes_nothing(in_eeg, start):
    raw = in_eeg(rhythm(400, 40))
    cropped = raw.copy().crop(start)
    whole, part = detect_seizures(raw), detect_seizures(cropped)
    assert part.onsets + cropped.first_time == pytest.approx(whole.onsets, abs=0.01)
    assert part.durations == pytest.approx(whole.durations, abs=0.01)
    assert millimetres(part.pos, whole.pos) < 0.1


def test_cropping_into_the_baseline_changes_little(in_eeg):
    raw = in_eeg(rhythm(400, 40))
    whole, part = detect_seizures(raw), detect_seizures(raw.copy().crop(333.3))
    assert part.onsets + 333.3 == pytest.approx(whole.onsets, abs=2.1)
    assert part.regions == whole.regions


def test_the_alarm_is_raised_during_the_seizure(ictal):
    raw = ictal[0]
    stream, alarms, ended = fd.SeizureDetector().fit(raw).stream(raw.info), {}, []
    for second, samples in enumerate(np.split(raw.get_data(), 150, axis=1), 1):
        ended += stream.push(samples)
        if stream.alarm is not None:
            alarms[second] = stream.alarm
    assert list(alarms.values()) == pytest.approx([90] * len(alarms), abs=5)
    assert min(alarms) - alarms[min(alarms)] <= 12
    assert list(alarms) == list(range(min(alarms), max(alarms) + 1))
    assert (stream.alarm, [seizure.regions for seizure in ended]) == (
        None,
        [["left temporal"]],
    )
    assert fd.FocalDetector().fit(raw).stream(raw.info).alarm is None


def test_marks_in_every_form(ictal, tmp_path):
    raw, truth = ictal
    (tmp_path / "marks.tsv").write_text(
        "onset\tduration\teventType\n0\t90\tbckg\n10\t1\tinterictal spike\n90\t30\tsz_foc_ia\n"
    )
    detector = fd.SeizureDetector()
    expected = detector.localize(raw, truth.seizures)
    row = expected.to_data_frame().iloc[0]
    assert (row.onset, row.duration, row.region) == (90, 30, "left temporal")
    assert 90 <= row.rhythm_start < row.rhythm_end <= 120
    assert row.rhythm_low < 6 and row.rhythm_high > 4.5
    assert row.region_probability == expected.lobes[0]["left temporal"] > 0.5
    assert row.mni_x < -0.03
    for marks in (tmp_path / "marks.tsv", [[90, 120]], [90], truth.annotations):
        assert millimetres(detector.localize(raw, marks).pos, expected.pos) < 0.01
    cropped = raw.copy().set_annotations(truth.seizures).crop(20)
    assert detector.localize(cropped, cropped.annotations).onsets == [70]
    assert not len(detector.localize(raw, mne.Annotations(0, 150, "bckg")))


def test_marks_that_cannot_be_placed(ictal):
    raw = ictal[0].copy().set_annotations(mne.Annotations(80, 50, "BAD_leads"))
    with pytest.raises(ValueError, match="no usable EEG"):
        fd.SeizureDetector().localize(raw, [[90, 120]])
    with pytest.raises(ValueError, match="the recording lasts 150"):
        fd.SeizureDetector().localize(raw, mne.Annotations(9000, 30, "seizure"))


def test_no_side_where_the_eeg_shows_none(materials, in_eeg):
    materials.require_originals()
    both = in_eeg(rhythm(200, 30), 1, in_eeg(rhythm(200, 30, 6.3), -1))
    found = fd.SeizureDetector().localize(both, [[50, 80], [200, 230]])
    assert not any(region.startswith(("left", "right")) for region in found.regions)
    assert len(fd.summarize_seizures(found).unplaced) == 2


def test_spread_and_summary(in_eeg):
    raw = in_eeg(lambda t: rhythm(100, 30)(t) + rhythm(250, 26)(t))
    raw = in_eeg(lambda t: rhythm(274, 26, 4)(t) + rhythm(420, 30)(t), 1, raw)
    found = detect_seizures(raw)
    assert [region.split()[0] for region in found.regions] == ["left", "left", "right"]
    sides = fd.follow_seizure(raw, found, 1).mni_x.to_numpy()
    assert sides[1] < -0.02 < 0.02 < sides[-2]
    summary = fd.summarize_seizures(found)
    assert [len(group) for group in summary.groups.values()] == [2, 1]
    assert (summary.agree, summary.agree_with_foci) == (False, None)
    assert "do not agree" in str(summary)
    assert fd.summarize_seizures([found[0], found[1]]).agree


def test_summary_against_the_foci(ictal, raw, found):
    seizures = detect_seizures(ictal[0])
    own = fd.FocalDetector().fit(ictal[0]).detect(ictal[0]).outside(seizures)
    assert fd.summarize_seizures(seizures, own.cluster(ictal[0])).agree_with_foci
    other = fd.summarize_seizures(seizures, found.cluster(raw))
    assert (other.agree_with_foci, other.opposite_foci) == (False, ["right temporal"])
    with pytest.raises(ValueError, match="These are discharges"):
        fd.summarize_seizures(found)


def test_figure_report_and_files(ictal, tmp_path):
    raw, truth = ictal
    marked = fd.SeizureDetector().localize(raw, truth.seizures)
    figure = fd.plot_seizure(raw, marked, show=False)
    left, right = (ax.images[0].get_array() for ax in figure.axes[1:3])
    assert left.max() > right.max()
    assert figure.axes[0].get_xlim()[0] < 85
    plt.close(figure)
    page = "".join(fd.make_report(raw, marked).html)
    assert '"score":[0.0]' in page  # NaN is no JSON
    assert "Onsets: 1 left temporal." in page
    marked.save(tmp_path / "a.h5")
    again = fd.read_detections(tmp_path / "a.h5")
    assert again.to_data_frame().equals(marked.to_data_frame())

    for seizures, row in ((marked, [90, 30, "sz"]), (marked[:0], [0, 150, "bckg"])):
        fd.write_szcore(tmp_path / "a.tsv", seizures, overwrite=True)
        table = pd.read_csv(tmp_path / "a.tsv", sep="\t")
        assert table[["onset", "duration", "eventType"]].to_numpy().tolist() == [row]
        assert table.recordingDuration[0] == 150


@pytest.mark.filterwarnings("ignore:Left out while")
@pytest.mark.parametrize(("name", "side"), [("PN00-2", "right"), ("PN01-1", "left")])
def test_real_seizures_and_their_mirror_images(data, name, side):
    """The shipped network has seen these. The sides are the clinicians'."""
    raw, _ = recordings.staged_seizure(data, name)
    assert detect_seizures(raw).regions == [f"{side} temporal"]
    odd = str.maketrans("12345678", "21436587")
    mirrored = raw.rename_channels(lambda name: name.translate(odd)).set_montage(None)
    (region,) = detect_seizures(mirrored).regions
    assert region.startswith({"left": "right", "right": "left"}[side])
