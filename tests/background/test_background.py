"""The background's measures, against SciPy's spectra and against known changes."""

import mne
import numpy as np
import pytest
from scipy.signal import welch

from tests import nights
from tests.helpers import rebuild
from tests.nights import add_field, analyze

LEFT = ("Fp1", "F7", "T7", "P7", "O1", "F3", "C3", "P3")


@pytest.fixture(scope="module")
def raw():
    return nights.healthy(60)


def noise(raw):
    return rebuild(
        raw, 1e-5 * np.random.default_rng(0).normal(size=raw.get_data().shape)
    )


def test_a_healthy_background_gets_no_finding(raw):
    study = analyze(raw)
    background = study.background
    assert (background.slowing, background.attenuation) == (None, None)
    assert background.suppression == 0
    assert "background" not in study.headline


def test_spectra_are_those_of_scipy(raw):
    raw = noise(raw)
    rows = [("Fp1", "F7"), ("T7", "P7"), ("F3", "C3"), ("P3", "O1")]
    traces = [np.subtract(*raw.get_data(list(pair))) for pair in rows]
    freqs, power = welch(np.array(traces), raw.info["sfreq"])
    expected = 10 * np.log10(1e12 * power[:, (freqs > 3) & (freqs < 24)].mean())
    study = analyze(raw)
    assert np.stack(study.trends.left_spectrum)[:, 2:].mean() == pytest.approx(
        expected, abs=0.3
    )
    assert np.isnan(study.background.posterior_frequency)


def test_the_posterior_rhythm_is_posterior_and_awake(raw):
    wave = 1e-5 * np.sin(2 * np.pi * 9.3 * raw.times) * np.sin(raw.times)
    back = add_field(noise(raw), {"O1": 1, "O2": 1, "P3": 0.5, "P4": 0.5}, wave)
    assert analyze(back).background.posterior_frequency == pytest.approx(9.3, abs=0.15)
    assert np.isnan(analyze(back, sleep=["N2"] * 2).background.posterior_frequency)
    central = add_field(noise(raw), {"C3": 3, "C4": 3, "Cz": 3, "F3": 2, "F4": 2}, wave)
    assert np.isnan(analyze(central).background.posterior_frequency)


@pytest.mark.parametrize(
    ("names", "region"),
    [
        (["T7", "F7", "P7", "C3"], "left temporal"),
        (["F4", "Fp2", "F8", "C4"], "right frontal"),
    ],
)
def test_slowing_is_placed(raw, names, region):
    white = np.random.default_rng(0).normal(size=raw.n_times)
    delta = mne.filter.filter_data(white, raw.info["sfreq"], 1, 3)
    weights = dict(zip(names, [1, 0.6, 0.5, 0.3], strict=True))
    study = analyze(add_field(raw, weights, 5e-5 * delta / delta.std()))
    assert (study.background.slowing, study.background.attenuation) == (region, None)
    assert f"{region} slowing" in study.headline


def test_one_loose_electrode_is_no_slowing(raw):
    sway = 8e-5 * np.sin(2 * np.pi * 1.5 * raw.times)
    assert analyze(add_field(raw, {"C3": 1}, sway)).background.slowing is None


def test_attenuation_is_no_slowing_of_the_other_side(raw):
    gains = np.where(np.isin(raw.ch_names, LEFT), 1 / 3, 1)[:, None]
    background = analyze(rebuild(raw, gains * raw.get_data())).background
    assert (background.slowing, background.attenuation) == (None, "left hemisphere")


def test_suppression_needs_the_unit(raw):
    samples = raw.copy().filter(1, None).get_data() * np.where(
        raw.times % 10 < 3, 1, 0.05
    )
    study = analyze(rebuild(raw, samples))
    assert study.background.suppression == pytest.approx(0.7, abs=0.07)
    assert "burst-suppression" in study.headline
    with pytest.warns(RuntimeWarning, match="unit"):
        study = analyze(rebuild(raw, raw.get_data() / 1000))
    assert np.isnan(study.background.suppression)
    assert "suppression" not in str(study)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("name", "side"),
    [
        ("LPD_sample1", "right"),
        ("LPD_sample3", "left"),
        ("LRDA_sample1", "left"),
        ("LRDA_sample3", "right"),
    ],
)
def test_patients_slowing(data, name, side):
    background = analyze(data / "patients" / f"{name}_raw.fif").background
    assert (background.slowing or "").startswith(side)
    assert background.attenuation is None
