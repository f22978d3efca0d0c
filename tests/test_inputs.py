"""Each kind of recording that users bring, down every route that it concerns."""

from contextlib import nullcontext

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mne_focaldetect as fd
from tests import routes
from tests.helpers import millimetres, rebuild
from tests.routes import ROUTES, clean_answer, patient

OLD = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}
OTHERS = ["EKG", "ECG ECG", "POL $A1", "EOG1", "Photic", "SpO2", "-"]
BANANA = (
    "Fp1-F7 F7-T7 T7-P7 P7-O1 Fp1-F3 F3-C3 C3-P3 P3-O1 Fz-Cz Cz-Pz "
    "Fp2-F4 F4-C4 C4-P4 P4-O2 Fp2-F8 F8-T8 T8-P8 P8-O2 T8-P8"
)

every_route = pytest.mark.parametrize("route", ROUTES)
on_raw = pytest.mark.parametrize("route", routes.ON_RAW)
detectors = pytest.mark.parametrize("route", routes.DETECTORS)


def warns(message, when=True):
    return pytest.warns(RuntimeWarning, match=message) if when else nullcontext()


def assert_same(answer, expected):
    assert len(expected)
    assert_allclose(answer, expected, atol=3e-4, rtol=0)


def assert_works(answer, route):
    """Check that most of the clean answer is there, in its place, with no flood."""
    expected = clean_answer(route)
    assert 0 < len(answer) <= 1.5 * len(expected) + 1
    if route in routes.DETECTORS and route != "seizures":
        share = 2 / 3 if route == "rbf" else 0.75  # it misses some in clean EEG too
        spikes = routes.spike_times()
        pairs, before = (fd.match_events(x[:, 0], spikes) for x in (answer, expected))
        assert len(pairs) >= share * len(before) > 4
        answer, expected = answer[pairs[:, 0]], expected[before[:, 0]]
    assert millimetres(*(np.median(x[:, 1:], 0) for x in (answer, expected))) < 21


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


def placed(shift=(0, 0, 0)):
    raw = fd.standardize_recording(patient())
    positions = {c["ch_name"]: c["loc"][:3] + shift for c in raw.info["chs"]}
    return raw.set_montage(mne.channels.make_dig_montage(positions, coord_frame="head"))


@every_route
def test_clinical_names_other_signals_and_another_order(route):
    raw = patient()
    names = [f"EEG {OLD.get(name, name).upper()}-LE" for name in raw.ch_names]
    samples = np.vstack([1e-3 * noise(len(OTHERS), raw.n_times), raw.get_data()])
    messy = rebuild(raw, samples, OTHERS + names)
    messy.reorder_channels(
        np.random.default_rng(0).permutation(messy.ch_names).tolist()
    )
    assert_same(ROUTES[route](messy), clean_answer(route))


@every_route
@pytest.mark.parametrize(
    "options",
    [{"ref_channels": ["Cz"]}, {"ref_channels": ["T7", "T8"]}, {"projection": True}],
    ids=["Cz, as zeros", "linked", "projector"],
)
def test_references(route, options):
    raw = patient().set_eeg_reference(**options)
    assert_same(ROUTES[route](raw), clean_answer(route))


@every_route
def test_bipolar_chains_that_do_not_connect(route):
    raw = patient()
    samples = [np.subtract(*raw.get_data(pair.split("-"))) for pair in BANANA.split()]
    with warns("not unique"):
        bipolar = rebuild(raw, samples, BANANA.upper().split())
    assert_works(ROUTES[route](bipolar), route)


@every_route
def test_a_channel_marked_bad_equals_a_dropped_one(route):
    raw = patient()
    raw["P3"], raw.info["bads"] = 1.0, ["P3"]
    assert_same(ROUTES[route](raw), ROUTES[route](patient().drop_channels("P3")))


def faulty(fault, span):
    raw = patient()
    values = {"flat": 0, "nan": np.nan, "noise": 1e-3 * noise(raw.n_times)[span]}
    own = raw.get_data("P3")[0, span]
    values |= {
        "in volts for µV": 1e6 * own,
        "30 times too large": 30 * own,
        "in µV for mV": 1e-3 * own,
    }
    raw[raw.ch_names.index("P3"), span] = values[fault]
    return raw


@every_route
@pytest.mark.parametrize("fault", ["flat", "nan", "noise"])
def test_a_faulty_channel_is_named_and_left_out(route, fault):
    with warns("'P3'"):
        answer = ROUTES[route](faulty(fault, slice(None)))
    assert_works(answer, route)


@pytest.mark.parametrize("route", [route for route in ROUTES if route != "command"])
@pytest.mark.parametrize(
    "fault", ["in volts for µV", "30 times too large", "in µV for mV"]
)
def test_a_channel_out_of_scale_is_named_and_left_out(route, fault):
    with warns("'P3'"):
        answer = ROUTES[route](faulty(fault, slice(None)))
    assert_works(answer, route)


@on_raw
@pytest.mark.parametrize("fault", ["flat", "nan", "noise"])
def test_a_channel_that_is_faulty_for_a_while(route, fault):
    with warns("flat, NaN or very noisy: 'P3'"):
        answer = ROUTES[route](faulty(fault, slice(2000, 5000)))
    assert_works(answer, route)


@every_route
@pytest.mark.parametrize("cause", ["interpolation", "projector", "ICA"])
def test_reduced_rank(route, cause):
    raw = placed()
    frontal = np.isin(raw.ch_names, ["Fp1", "Fp2"]) / np.sqrt(2)
    if cause == "interpolation":
        raw.info["bads"] = ["P3", "Fz", "O1"]
        raw.interpolate_bads(origin=(0, 0.015, 0.04))
    elif cause == "projector":
        blink = mne.EvokedArray(np.outer(frontal, [1, -1]), raw.info)
        raw.add_proj(mne.compute_proj_evoked(blink, n_eeg=1)).apply_proj()
    else:  # which leaves no note of what it removed
        raw = rebuild(raw, (np.eye(19) - np.outer(frontal, frontal)) @ raw.get_data())
    assert_works(ROUTES[route](raw), route)


@every_route
@pytest.mark.parametrize("factor", [1e3, -1e6])
def test_wrong_unit_or_sign(route, factor):
    with warns("implausible"):
        answer = ROUTES[route](rebuild(patient(), factor * patient().get_data()))
    assert_same(answer, clean_answer(route))


@on_raw
@pytest.mark.parametrize(("sfreq", "mains"), [(100, 0), (173.61, 60), (5000, 50)])
def test_rates_mains_and_offsets(route, sfreq, mains):
    raw = patient().resample(sfreq)
    hum = 1e-4 * noise(19, 1) * np.sin(2 * np.pi * mains * raw.times)
    offsets = 0.05 * noise(19, 1)[::-1]
    assert_works(ROUTES[route](rebuild(raw, raw.get_data() + hum + offsets)), route)


@pytest.mark.parametrize("route", [name for name in routes.ON_RAW if name != "command"])
def test_preloaded_or_not(route, tmp_path):
    patient().save(tmp_path / "a_raw.fif", fmt="double")
    lazy = fd.read_recording(tmp_path / "a_raw.fif")
    assert_same(ROUTES[route](lazy), clean_answer(route))
    assert not lazy.preload


@on_raw
@pytest.mark.parametrize("date", [None, 1e9])
def test_a_first_sample_that_is_not_zero(route, date):
    raw = patient()
    later = mne.io.RawArray(raw.get_data(), raw.info, 8000).set_meas_date(
        date
    )  # a block
    assert_same(ROUTES[route](later), clean_answer(route))


def test_a_first_sample_between_those_of_the_analysis():
    """The EEG is then resampled at other instants, which moves the scores a little."""
    raw = patient()
    later = mne.io.RawArray(raw.get_data(), raw.info, 1234)
    found, expected = (fd.FocalDetector().fit(x).detect(x) for x in (later, raw))
    sure = expected[expected.score > 4]
    assert len(sure) > 8
    assert_allclose(found.times[found.score > 4], sure.times, atol=0.002)
    found, expected = (fd.SeizureDetector().fit(x).detect(x) for x in (later, raw))
    assert_allclose(found.onsets, expected.onsets, atol=2)
    assert found.regions == expected.regions == ["right temporal"]


def broken():
    """Return a step at a join at 9 s, a marked artefact at 20–23 s and zeros at 30–33 s."""
    first, second = patient().crop(0, 9, include_tmax=False), patient().crop(9)
    second.apply_function(lambda x: x + 2e-3 * noise(19, 1), channel_wise=False)
    raw = mne.concatenate_raws([first, second])
    raw.annotations.append(20, 3, "BAD_movement")
    raw[:, 4000:4600] = 1e-2 * noise(19, 600)
    raw[:, 6000:6600] = 0
    return raw


@on_raw
def test_joins_bad_stretches_and_zeros(route):
    answer = ROUTES[route](broken())
    assert_works(answer, route)
    for start, stop in [(8.98, 9.02), (20, 23), (30, 33)]:
        assert not ((answer[:, 0] > start) & (answer[:, 0] < stop)).any()


@every_route
def test_given_positions_win(route):
    raw = placed([0, 0, 0.02])
    raw.rename_channels({name: f"E{i + 1}" for i, name in enumerate(raw.ch_names)})
    answer = ROUTES[route](raw)
    shift = np.median(answer[:, 1:], 0) - np.median(clean_answer(route)[:, 1:], 0)
    assert_allclose(shift, [0, 0, 0.02], atol=3e-3)


@every_route
def test_a_channel_without_a_position_is_left_out(route):
    raw = placed()
    raw.info["chs"][raw.ch_names.index("O1")]["loc"][:3] = np.nan
    with warns("no position.*'O1'"):
        answer = ROUTES[route](raw)
    assert_same(answer, ROUTES[route](placed().drop_channels("O1")))


@every_route
@pytest.mark.parametrize("montage", ["biosemi128", "GSN-HydroCel-32"])
def test_numbered_channels_need_a_montage(route, montage):
    names = mne.channels.make_standard_montage(montage).ch_names
    raw = rebuild(
        patient(), np.resize(patient().get_data(), (len(names), 14000)), names
    )
    with pytest.raises(ValueError, match=r"set_montage.*--montage"):
        ROUTES[route](raw)


@every_route
def test_too_few_electrodes_or_one_side(route):
    left = [name for name in patient().ch_names if name[-1] in "1357z"]
    with warns("one side"):
        ROUTES[route](patient().pick(left))
    with pytest.raises(ValueError, match="At least 8"):
        ROUTES[route](patient().pick(left[:5]))


@detectors
@pytest.mark.parametrize("seconds", [0.05, 4])
def test_a_very_short_recording(route, seconds):
    start = routes.spike_times()[3] - seconds / 2
    times = ROUTES[route](patient().crop(start, start + seconds))[:, 0]
    holds_spike = seconds > 1 and route != "seizures"
    assert (np.abs(times - seconds / 2) < 0.1).any() == holds_spike


@every_route
def test_meg_and_a_forward_with_other_channels(route):
    raw = placed()
    sphere = mne.make_sphere_model((0, 0.015, 0.04), 0.095, verbose="error")
    src = mne.setup_volume_source_space(pos=12.0, sphere=sphere)
    modelled = raw.copy().drop_channels("O1")
    backwards = modelled.copy().reorder_channels(modelled.ch_names[::-1])
    forward = mne.make_forward_solution(backwards.info, None, src, sphere)
    meg = mne.io.RawArray(noise(2, raw.n_times), mne.create_info(2, 200, "mag"))
    with warns("not in the Forward.*'O1'"):
        answer = ROUTES[route](raw.add_channels([meg], True), head_model=forward)
    assert_same(answer, ROUTES[route](modelled, head_model=forward))
    assert (answer[:, 1] > 0.04).any()  # the focus is on the right


@pytest.mark.parametrize("route", ["selector", *routes.ON_AVERAGES])
def test_a_short_recording_is_localised(route):
    raw = patient().crop(0, routes.spike_times()[2] + 1)
    assert np.median(ROUTES[route](raw)[:, 1]) > 0.02


DETECTORS = [fd.FocalDetector(), fd.SeizureDetector(), fd.RBFSpikeDetector()]
MONITOR = fd.PreictalMonitor(segment=2, threshold=0.5, horizon=3)


@pytest.mark.parametrize("detector", DETECTORS, ids=repr)
def test_nothing_found_is_saved_plotted_and_reported(detector, tmp_path):
    raw = patient().crop(0, 0.2)
    detector.fit(raw).detect(raw).save(tmp_path / "a.h5")
    found = fd.read_detections(tmp_path / "a.h5")
    assert len(found) == len(found.to_annotations()) == len(found.to_data_frame()) == 0
    assert found.kind == "seizure" or found.cluster(raw) == []
    plt.close(found.plot())
    fd.make_report(raw, found).save(tmp_path / "a.html", open_browser=False)
    assert "No focus of discharges" in (tmp_path / "a.html").read_text("utf-8")


@pytest.mark.parametrize("estimator", [*DETECTORS, MONITOR], ids=repr)
def test_annotations_of_a_cropped_recording_survive_a_file(estimator, tmp_path):
    cropped = patient().crop(11, 69, include_tmax=False)
    estimator.fit(cropped)
    if estimator is MONITOR:
        expected = estimator.predict(rebuild(cropped)).onset
    else:  # windows are anchored to the first sample's number, which can tip a weak event
        expected = estimator.detect(cropped).onsets
    assert len(expected)
    for date in (None, 1e9):
        raw = cropped.copy().set_meas_date(date)
        raw.set_annotations(raw.annotations + estimator.predict(raw))
        raw.save(tmp_path / "a_raw.fif", overwrite=True)
        raw.export(tmp_path / "a.edf", overwrite=True)
        for name in ("a_raw.fif", "a.edf"):
            again = mne.io.read_raw(tmp_path / name)
            samples = mne.events_from_annotations(again)[0][:, 0] - again.first_samp
            assert_allclose(samples / 200, expected, atol=5e-3)


def test_gaps_in_an_edf_reach_every_estimator_and_the_command(tmp_path):
    patient().export(path := tmp_path / "a.edf")
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    for second in range(69, 24, -1):  # ten seconds go missing at 25 s
        content = content.replace(
            b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 10)
        )
    path.write_bytes(content)
    raw = fd.read_recording(path)
    assert (25, "BAD_gap") in [(a["onset"], a["description"]) for a in raw.annotations]
    routes.run_command("detect", path, "--out", tmp_path)
    tables = [detector.fit(raw).detect(raw).to_data_frame() for detector in DETECTORS]
    for table in [*tables, pd.read_csv(tmp_path / "a_events.tsv", sep="\t")]:
        later = table.peak_time > 25
        assert later.any()
        assert_allclose(table.clock_time - table.peak_time, 10 * later, atol=1e-3)
    assert np.flatnonzero(profile(raw, segment=2).isna().any(axis=1)).tolist() == [12]


def test_both_sides_at_once_are_flagged_by_every_detector_and_the_command(tmp_path):
    raw, other_side = patient(), str.maketrans("12345678", "21436587")
    mirrored = raw.get_data([name.translate(other_side) for name in raw.ch_names])
    healthy = fd.simulate_recording(duration=70, sfreq=200, sources=[], random_state=0)[
        0
    ]
    both = rebuild(raw, raw.get_data() + mirrored + healthy.get_data(raw.ch_names))
    for detector in DETECTORS:
        found = detector.fit(both).detect(both)
        if found.kind == "discharge":
            assert not any(focus.focal for focus in found.cluster(both))
            found = found[fd.match_events(found.times, routes.spike_times())[:, 0]]
        assert len(found)
        assert found.focal.mean() < 0.25
    both.save(tmp_path / "a_raw.fif")
    routes.run_command("detect", tmp_path / "a_raw.fif", "--out", tmp_path)
    assert pd.read_csv(tmp_path / "summary.tsv", sep="\t").region[0] == "bilateral"


@pytest.mark.parametrize("command", ["detect", "train", "select", "preictal"])
@pytest.mark.parametrize(
    ("size", "cause"),
    [(None, "does not exist"), (0, "empty"), (99, "not EDF"), (400_000, "truncated")],
)
def test_a_bad_file_gets_a_line_from_every_command(command, size, cause, tmp_path):
    patient().export(good := tmp_path / "good.edf")
    if size is not None:
        (tmp_path / "bad.edf").write_bytes(good.read_bytes()[:size])
    options = {"train": ["--examples", 5000], "preictal": ["--baseline", good]}
    args = [
        command,
        tmp_path / "bad.edf",
        "--out",
        tmp_path / "out",
        *options.get(command, []),
    ]
    with pytest.raises(ValueError, match=rf"bad\.edf.*{cause}"):
        routes.run_command(*args)
    if cause == "truncated":
        with warns("s are there"):
            routes.run_command(*args, "--allow-truncated")


# PreictalMonitor places nothing, and takes its channels in their own reference.


def profile(raw, segment=5):
    monitor = fd.PreictalMonitor(segment=segment).fit(raw)
    return pd.DataFrame(monitor.transform(raw), columns=monitor.ch_names_)


def test_monitor_with_other_names_signals_order_unit_and_first_sample():
    raw = patient()
    names = [f"EEG {OLD.get(name, name).upper()}-LE" for name in raw.ch_names]
    samples = np.vstack([noise(len(OTHERS) + 1, raw.n_times), -1e6 * raw.get_data()])
    info = mne.create_info(["MEG", *OTHERS, *names], 200, ["mag"] + ["eeg"] * 26)
    messy = mne.io.RawArray(samples, info, 1234).reorder_channels(info.ch_names[::-1])
    found = profile(messy)
    assert set(found) == set(names)
    assert_allclose(found[names], profile(raw), rtol=1e-4)


@pytest.mark.parametrize("fault", ["flat", "nan", "noise"])
def test_monitor_leaves_out_a_faulty_channel(fault):
    with warns("flat, NaN or very noisy: 'P3'"):
        missing = profile(faulty(fault, slice(2400, 5000))).isna()
    assert missing["P3"].tolist() == [False] * 2 + [True] * 3 + [False] * 9
    assert missing.sum().sum() == 3


def test_monitor_skips_joins_bad_stretches_and_zeros():
    missing = profile(broken()).isna()
    assert np.flatnonzero(missing.any(axis=1)).tolist() == [1, 4, 6]
    assert missing.sum().sum() == 3 * 19


@pytest.mark.parametrize("sfreq", [333.3, 5000])
def test_monitor_at_other_rates_with_offsets(sfreq):
    raw = patient().resample(sfreq)
    found = profile(rebuild(raw, raw.get_data() + 0.05 * noise(19, 1)))
    assert_allclose(found[:13], profile(patient().resample(500))[:13], rtol=0.05)


def test_monitor_on_bipolar_channels_and_on_too_little():
    raw, pairs = patient(), BANANA.split()[:-1]
    samples = [np.subtract(*raw.get_data(pair.split("-"))) for pair in pairs]
    assert ((found := profile(rebuild(raw, samples, pairs))) > 0).all(axis=None)
    assert list(found) == pairs
    with warns("Only 1 segments"):
        assert len(profile(raw.crop(0, 3))) == 1
