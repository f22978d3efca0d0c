"""What must not change a result, for every estimator that reads scalp EEG."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import mne_focaldetect as fd
from tests.helpers import detect, rebuild
from tests.routes import ROUTES, patient

pytestmark = pytest.mark.filterwarnings("ignore:The amplitudes are implausible")
quick = settings(max_examples=4, derandomize=True, deadline=None, database=None)


@cache
def network():
    return fd.NNDipoleFitter(n_examples=100_000, random_state=0).fit(patient())


def by_network(raw):
    found = detect(raw, localizer=network())
    return np.column_stack([found.times, found.pos])


# The command only repeats the detectors, and no other route has an unrefined network.
RESULTS = {k: v for k, v in ROUTES.items() if k != "command"} | {
    "localizer": by_network
}


@cache
def expected(route):
    return RESULTS[route](patient())


@pytest.mark.parametrize("route", RESULTS)
@quick
@given(
    order=st.permutations(range(19)),
    reference=st.integers(0, 18),
    scale=st.sampled_from([-1, 1e3, -1e6, 0.3]),
    spelling=st.sampled_from(["{}", "EEG {}-Ref", "{}-LE"]),
    others=st.lists(st.sampled_from(["EKG", "Photic", "-", "POL $A1"]), unique=True),
)
def test_order_reference_scale_sign_and_names(
    route, order, reference, scale, spelling, others
):
    samples = patient().get_data()
    samples = (
        scale * (samples - 0.8 * samples[reference] - 0.2 * samples.mean(0))[order]
    )
    names = [spelling.format(patient().ch_names[i]) for i in order]
    raw = rebuild(
        patient(), np.vstack([9 * samples[: len(others)], samples]), others + names
    )
    assert len(expected(route))
    assert_allclose(RESULTS[route](raw), expected(route), atol=3e-4)


@pytest.mark.parametrize("name", RESULTS)
@pytest.mark.filterwarnings("ignore:Left out while")
def test_a_channel_of_nan_or_marked_bad_is_left_out(name):
    marked, broken = patient(), patient()
    marked["O1"], marked.info["bads"], broken["O1"] = 1.0, ["O1"], np.nan
    a, b = (np.median(RESULTS[name](raw)[:, -3:], 0) for raw in (marked, broken))
    assert np.linalg.norm(a - b) < 0.025


@quick
@given(start=st.integers(1, 30))
def test_cropping(start):
    cropped = detect(patient().crop(start))
    whole = expected("adaptive")[:, 0]
    clear = whole[(whole > start + 1) & (whole < 44)]
    assert (
        len(fd.match_events(cropped.times + start, clear, tolerance=0.01))
        >= len(clear) - 1
        > 0
    )


@quick
@given(start=st.integers(1, 400))
def test_cropping_moves_the_blocks_but_not_the_classic_result(start):
    shift = 5 * start / 200  # whole steps
    times = detect(patient().crop(shift), method="classic").times + shift
    whole = expected("classic")[:, 0]
    assert_allclose(times[times > shift + 4], whole[whole > shift + 4])


@quick
@given(
    rows=st.lists(st.integers(0, 5)),
    name=st.text(st.characters(codec="utf-8", exclude_characters="\0"), min_size=1),
)
def test_saving_changes_nothing(tmp_path_factory, rows, name):
    raw = patient().crop(0, 40).rename_channels({"Cz": f"/{name}"})
    found, path = detect(raw)[rows], tmp_path_factory.mktemp("saved") / "a.h5"
    found.save(path)
    again = fd.read_detections(path)
    assert_frame_equal(again.to_data_frame(), found.to_data_frame())
    assert again.left_out == found.left_out
