"""Each kind of recording that users bring, down every route that it concerns."""

from contextlib import nullcontext

import mne
import numpy as np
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
        spikes = routes.spike_times()
        pairs, before = (fd.match_events(x[:, 0], spikes) for x in (answer, expected))
        assert len(pairs) >= 2 / 3 * len(before) > 4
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
    raw[raw.ch_names.index("P3"), span] = values[fault]
    return raw


@every_route
@pytest.mark.parametrize("fault", ["flat", "nan", "noise"])
def test_a_faulty_channel_is_named_and_left_out(route, fault):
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


@pytest.mark.parametrize("route", routes.ON_RAW.keys() - {"command"})
def test_preloaded_or_not(route, tmp_path):
    patient().save(tmp_path / "a_raw.fif", fmt="double")
    lazy = fd.read_recording(tmp_path / "a_raw.fif")
    assert_same(ROUTES[route](lazy), clean_answer(route))
    assert not lazy.preload


@on_raw
@pytest.mark.parametrize("date", [None, 1e9])
def test_a_first_sample_that_is_not_zero(route, date):
    raw = patient()
    later = mne.io.RawArray(raw.get_data(), raw.info, 1234).set_meas_date(date)
    assert_same(ROUTES[route](later), clean_answer(route))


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
