import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_focaldetect as fd
from mne_focaldetect.head import make_lead_field
from mne_focaldetect.localize import Scanner
from mne_focaldetect.localize._core._kernels import orthonormalize
from mne_focaldetect.recording import make_layout
from tests import exact, sample
from tests.helpers import millimetres

AT = exact.electrodes(exact.cap())
PAIR = np.array([[0.05, 0.01, 0.02], [-0.02, -0.04, 0.04]])


def fitter(head=None, **params):
    return fd.DipoleFitter(head or exact.sphere(), **params).fit(exact.cap())


def inside(regions, misses):
    return np.linalg.norm(np.linalg.solve(regions.mT, misses[..., None]), axis=-2) < 1


@pytest.mark.parametrize("head", [exact.sphere, exact.forward])
def test_exact_dipoles(head):
    pos, moment = exact.random_dipoles(1000)
    maps = exact.potentials(AT, pos, moment) + 1e-3  # any reference
    errors = millimetres(fitter(head()).predict(maps), pos)
    assert errors.mean() < (0.25 if head is exact.sphere else 0.5)
    assert errors.max() < 2


def test_moment_and_goodness():
    pos, moment = exact.random_dipoles(20)
    evoked = mne.EvokedArray(exact.potentials(AT, pos, moment).T, exact.cap())
    dipole = fitter().localize(evoked)
    assert_allclose(dipole.ori * dipole.amplitude[:, None], moment, atol=3e-10)
    assert dipole.gof.min() > 99.99


def test_threads_missing_channels_and_flat_maps():
    pos, moment = exact.random_dipoles(5000)
    maps = exact.potentials(AT, pos, moment, 40)
    maps[0], maps[1], maps[2, 3] = 0, np.nan, np.nan
    found = fitter(n_jobs=2).predict(maps)
    assert np.isnan(found[:2]).all()
    assert millimetres(found[2:], pos[2:]).max() < 2
    assert np.isnan(fitter().predict_confidence(maps[:3])).all((1, 2)).tolist() == [
        1,
        1,
        0,
    ]


def test_surface_keeps_dipoles_on_its_sources():
    pos, normals = exact.random_dipoles(500)
    src = mne.setup_volume_source_space(pos={"rr": pos, "nn": 1e7 * normals})
    forward = mne.make_forward_solution(exact.cap(), None, src, exact.sphere())
    forward = mne.convert_forward_solution(forward, force_fixed=True)
    maps = exact.potentials(AT, pos[:30], normals[:30])
    assert_allclose(fitter(forward).predict(maps), pos[:30], atol=1e-7)
    both = mne.EvokedArray(maps[:2].T @ [[1, 0.2, -1], [0.3, 1, 1]], exact.cap())
    dipoles = fitter(forward, model="fixed", n_dipoles=2).localize(both)
    assert {millimetres(dipole.pos[0], pos).argmin() for dipole in dipoles} == {0, 1}


def test_agrees_with_mne_on_a_bem(data):
    real, cov, bem, trans = sample.auditory(data)
    clean = sample.dipoles(data, 5)[1].T
    noise = real.get_data(tmin=0.088, tmax=0.093)
    size = 20 * noise.std() / clean.std(0)
    mixed = np.hstack([size * clean + real.data[:, :5], noise])
    evoked = mne.EvokedArray(mixed, real.info)
    theirs, _ = mne.fit_dipole(evoked, cov, bem, trans, min_dist=5)
    fit = fd.DipoleFitter(sample.forward(data), noise_cov=cov).fit(evoked)
    ours = fit.localize(evoked)
    assert millimetres(ours.pos, theirs.pos)[:5].max() < 1
    assert_allclose(ours.amplitude[:5], theirs.amplitude[:5], rtol=0.03)
    # The real average has several minima, and MNE does not always find the best.
    assert (ours.gof > theirs.gof - 0.3).all()


def test_meg_and_the_covariances_bad_channels_are_left_out(data):
    eeg, cov, *_ = sample.auditory(data)
    whole = mne.read_evokeds(
        data / "heads/sample/test-ave.fif.gz", 0, (None, 0), verbose="error"
    )
    whole.info["bads"] = []
    a, b = (
        fd.DipoleFitter(noise_cov=cov).fit(x).predict(x.crop(0.09, 0.1))
        for x in (whole, eeg)
    )
    assert "mag" in whole
    assert millimetres(a, b).max() < 0.1


def test_confidence_limits_equal_mne():
    pos, moment = exact.random_dipoles(4, radius=0.06)
    noise = np.random.default_rng(0).normal(0, 2e-7, (27, 4))
    evoked = mne.EvokedArray(exact.potentials(AT, pos, moment).T + noise, exact.cap())
    evoked.set_eeg_reference(projection=True)
    cov = mne.make_ad_hoc_cov(evoked.info, std=2e-7)
    theirs, _ = mne.fit_dipole(evoked, cov, exact.sphere())
    ours = fitter(noise_cov=cov).localize(evoked)
    assert_allclose(ours.khi2, theirs.khi2, rtol=0.1)
    for name, limit in theirs.conf.items():
        assert_allclose(ours.conf[name], limit, rtol=0.1)


@pytest.mark.parametrize("known", [False, True])
def test_regions_hold_the_source_95_times_in_100(known):
    pos, moment = exact.random_dipoles(2000, radius=0.065)
    rng = np.random.default_rng(0)
    mixing = 1e-7 * (np.eye(27) + known * rng.normal(0, 0.3, (27, 27)))
    maps = exact.potentials(AT, pos, moment) + rng.normal(size=(2000, 27)) @ mixing
    cov = mne.Covariance(mixing.T @ mixing, exact.cap().ch_names, [], [], 999)
    fit = fitter(noise_cov=cov if known else None)
    assert (
        0.93
        < inside(fit.predict_confidence(maps), fit.predict(maps) - pos).mean()
        < 0.97
    )


@pytest.mark.parametrize("model", ["rotating", "fixed"])
def test_interval_regions_and_gain_over_one_sample(model):
    rng = np.random.default_rng(0)
    clean = exact.evoked(PAIR[:1], rotating=model == "rotating").data
    epochs = mne.EpochsArray(
        clean + rng.normal(0, 3e-7, (100, *clean.shape)), exact.cap()
    )
    fit = fitter(model=model)
    pos = fit.predict(epochs)
    assert inside(fit.predict_confidence(epochs), pos - PAIR[0]).mean() > 0.88
    single = fitter().predict(epochs.get_data()[:, :, (clean**2).sum(0).argmax()])
    assert millimetres(pos, PAIR[0]).mean() < millimetres(single, PAIR[0]).mean() / 2


def test_fixed_dipole_keeps_its_axis_and_changes_sign():
    evoked = exact.evoked(PAIR[:1])
    dipole = fitter(model="fixed").localize(evoked)
    assert not np.ptp(dipole.pos, axis=0).any()
    assert not np.ptp(dipole.ori, axis=0).any()
    assert dipole.amplitude.min() < 0 < dipole.amplitude.max()
    maps = exact.potentials(AT, dipole.pos, dipole.ori * dipole.amplitude[:, None])
    assert_allclose(maps.T, evoked.data, atol=2e-3 * evoked.data.max())


@pytest.mark.parametrize("model", ["moving", "rotating", "fixed"])
def test_two_dipoles(model):
    evoked = exact.evoked(PAIR, rotating=model == "rotating")
    evoked = evoked.crop(0.02, 0.03) if model == "moving" else evoked
    fit = fitter(model=model, n_dipoles=2)
    assert fit.score(evoked, np.tile(PAIR, (len(evoked.times), 1, 1))) > -5e-4
    for dipole in fit.localize(evoked):
        assert np.nanmin(dipole.gof) > 99.9
        assert np.isfinite(dipole.conf["vol"]).all()


def test_misuse():
    with pytest.raises(ValueError, match="fewer dipoles"):
        fitter(n_dipoles=5)
    with pytest.raises(ValueError, match=r"Give \(n_maps, 27\)"):
        fitter().predict(np.ones((27, 5)))
    with pytest.raises(ValueError, match="noise_cov lacks 'Fp2'"):
        fitter(noise_cov=mne.make_ad_hoc_cov(mne.pick_info(exact.cap(), range(1, 27))))
    with pytest.raises(TypeError, match="Evoked"):
        fitter().localize(np.ones((2, 27)))


def test_kernels_equal_numpy():
    rng = np.random.default_rng(0)
    gain = rng.normal(size=(50, 3, 9))
    basis = orthonormalize(gain.copy())
    assert_allclose(basis.mT @ basis, np.linalg.pinv(gain) @ gain, atol=1e-12)


def test_the_search_gives_the_best_point_and_a_distant_second():
    layout = make_layout(exact.cap())
    scanner = Scanner(make_lead_field(None, layout), layout.reference().basis)
    maps, grid = np.random.default_rng(0).normal(size=(7, 26)), scanner.lead_field.grid
    gain = scanner.gain(grid)
    energy = np.einsum("ni,pij,nj->np", maps, gain @ np.linalg.pinv(gain), maps)
    index, _ = scanner._best_points(maps, 2)
    far = millimetres(grid, grid[index[:, :1]]) > 25
    assert_allclose(index.T, [energy.argmax(1), (energy * far).argmax(1)])


def test_threads_for_several_dipoles_get_a_warning():
    fitter(n_dipoles=2)
    fitter(model="fixed", n_jobs=2)  # which uses them for the rows of an array
    with pytest.warns(RuntimeWarning, match="n_jobs has no effect with n_dipoles=2"):
        fitter(n_dipoles=2, n_jobs=2)
