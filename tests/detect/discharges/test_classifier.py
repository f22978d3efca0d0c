import json
from copy import deepcopy
from dataclasses import replace

import h5io
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

import mne_focaldetect as fd
from mne_focaldetect.detect._core import CapModel, adaptive_band
from mne_focaldetect.detect._discharges import (
    FEATURE_NAMES,
    compute_features,
    find_candidates,
)
from mne_focaldetect.head import make_lead_field
from mne_focaldetect.recording import Recording, make_layout
from tests.helpers import assert_same, detect, rebuild


@pytest.fixture
def timid():
    """The shipped classifier, with log-odds that are 3 lower."""
    classifier = deepcopy(fd.read_classifier())
    for name in ("discharge", "flank"):
        classifier.network.biases[-1][classifier.classes.index(name)] -= 3
    return classifier


def test_an_object_or_its_file_replaces_the_shipped_one(raw, found, timid, tmp_path):
    timid.save(path := tmp_path / "timid.h5")
    again = fd.read_classifier(path)
    assert (again.provenance, again.classes) == (timid.provenance, timid.classes)
    lower = clone(fd.FocalDetector(classifier=timid)).fit(raw).detect(raw)
    assert 2.9 < found.score.max() - lower.score.max() < 4.6
    for given in (path, str(path)):
        other = detect(raw, classifier=given)
        assert_allclose(other.score, lower.score)
        assert other.parameters["classifier"] == "DischargeClassifier"


def test_a_detector_s_file_keeps_its_classifier(raw, timid, tmp_path):
    timid.save(path := tmp_path / "timid.h5")
    detector = fd.FocalDetector(classifier=path).fit(raw)
    detector.save(tmp_path / "detector.h5")
    path.unlink()
    again = fd.read_estimator(tmp_path / "detector.h5")
    assert_allclose(clone(again).fit(raw).detect(raw).score, detector.detect(raw).score)


def test_features_and_classes_go_by_name(raw, found):
    shipped = fd.read_classifier()
    network = deepcopy(shipped.network)
    network.weights[0] = network.weights[0][::-1]
    network.weights[-1], network.biases[-1] = (
        network.weights[-1][:, ::-1],
        network.biases[-1][::-1],
    )
    turned = replace(
        shipped,
        network=network,
        feature_names=shipped.feature_names[::-1],
        classes=shipped.classes[::-1],
    )
    other = detect(raw, classifier=turned)
    assert_same(other, found)
    assert_allclose(other.score, found.score, atol=1e-3)


@pytest.mark.parametrize(
    ("key", "change", "message"),
    [
        (
            "feature_names",
            lambda names: ["aura", *names[1:]],
            "needs the features 'aura'",
        ),
        ("feature_names", lambda names: names[1:], "do not lead from its"),
        ("screen_feature_names", lambda names: names[1:], "do not lead from its"),
        ("classes", lambda names: names[:-1], "do not lead from its"),
        ("classes", lambda names: ["spike", *names[1:]], "Give 'discharge'"),
        ("format", None, "Upgrade"),
        ("screen", None, "damaged"),
    ],
)
def test_a_file_is_checked_on_loading(tmp_path, key, change, message):
    fd.read_classifier().save(path := tmp_path / "a.h5")
    state = h5io.read_hdf5(path, "mne_focaldetect")
    if change:
        texts = json.loads(state["description"])
        state["description"] = json.dumps(texts | {key: change(texts[key])})
    else:
        state[key] = 99
    h5io.write_hdf5(path, state, overwrite=True, title="mne_focaldetect")
    with pytest.raises(ValueError, match=message):
        fd.read_classifier(path)


def test_another_kind_of_file_is_refused(raw, found, tmp_path):
    found.save(path := tmp_path / "a.h5")
    with pytest.raises(
        ValueError, match="holds detections, not a discharge classifier"
    ):
        fd.FocalDetector(classifier=path).fit(raw)


def first_block_features(raw):
    layout = make_layout(raw.info)
    cap = CapModel(layout, make_lead_field(None, layout))
    blocks = Recording(raw, layout).map(
        lambda b: b, adaptive_band(None, None), context=3
    )
    block = next(blocks)
    found = find_candidates(block, cap.topographies(block.reference))
    return dict(zip(found.peaks, compute_features(found, FEATURE_NAMES), strict=True))


@pytest.mark.filterwarnings("ignore:.*wrong side")
@pytest.mark.parametrize(("gain", "mirror"), [(-1000, 1), (1, -1)])
def test_no_feature_depends_on_scale_sign_or_side(raw, gain, mirror):
    def features(gain, mirror):
        other = rebuild(raw, gain * raw.get_data())
        places = {c["ch_name"]: c["loc"][:3] * [mirror, 1, 1] for c in raw.info["chs"]}
        other.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
        return first_block_features(other)

    a, b = features(1, 1), features(gain, mirror)
    shared = sorted(a.keys() & b.keys())
    assert len(shared) > 0.98 * len(a) > 50
    change = np.quantile([np.abs(a[peak] - b[peak]) for peak in shared], 0.95, axis=0)
    assert np.array(FEATURE_NAMES)[change > 0.02].tolist() == []
