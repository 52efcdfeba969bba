"""Maximum likelihood, on signals of known truth."""

from dataclasses import replace

import numpy as np
import oracles
import pytest
from matplotlib.figure import Figure
from scenes import noise
from scipy.optimize import minimize
from tones import EIGHT, RULER, SINGER, tone, within_3_db

from rulers import InputError, Pattern, bin_variances, cap, estimate
from rulers.files.scenarios import load_scenario, simulate
from rulers.plots.spectra import draw_simulation
from rulers.signal.spectrum.likelihood import most_likely_powers
from rulers.signal.spectrum.variance import steering


@pytest.mark.parametrize("seed", range(3))
def test_no_general_optimiser_finds_likelier_powers(seed):
    vectors = steering(13, SINGER.cosets)
    powers = np.random.default_rng(seed).exponential(size=(13, 1)) ** 3
    snapshots = vectors @ (np.sqrt(powers) * noise(13, 30, seed=seed))
    covariance = snapshots @ snapshots.conj().T / 30

    def cost(trial):
        model = vectors * trial @ vectors.conj().T
        return np.linalg.slogdet(model)[1] + np.trace(np.linalg.solve(model, covariance)).real

    found = most_likely_powers(vectors, covariance[None], 30)[0]
    assert found.min() >= 0
    assert cost(found) < minimize(cost, np.ones(13), bounds=[(1e-9, None)] * 13).fun + 1e-4


def test_ml_keeps_the_quiet_bins_beside_a_tone_of_40_db():
    samples = noise(144_000) + tone(0.1234, 40, np.arange(144_000))
    plain, likely = (
        cap(samples, EIGHT, 16, nap=True, standard_error=True, method=method, detect=1e-4)
        for method in ("ls", "ml")
    )
    assert within_3_db(plain.power, likely.nap) < 0.05
    assert within_3_db(likely.power, likely.nap) >= 0.98
    assert ["`window=" in plain.warnings[0], "`method=" in plain.warnings[1]] == [True, True]
    assert not likely.warnings
    band = max(likely.bands, key=lambda band: band.power)
    assert band.low < 0.1234 < band.high
    assert (band.power, likely.noise_floor) == pytest.approx((1e4, 1), rel=0.03)


def test_ml_reaches_the_bound_and_reports_it():
    powers = np.ones(18)
    powers[[2, 11]] = 1e4
    samples = np.fft.ifft(noise(1000, 1800) * np.sqrt(np.repeat(powers, 100)), norm="ortho")
    spectrum = cap(samples, EIGHT, method="ml", window="boxcar", standard_error=True)
    power, error = (
        np.fft.ifftshift(values).reshape(18, -1)
        for values in (spectrum.power, spectrum.standard_error)
    )
    bound = bin_variances(EIGHT, powers, 1000, "ml")
    assert 0.85 < np.mean((power.T - powers) ** 2 / bound) < 1.2
    np.testing.assert_allclose(error.mean(axis=1), np.sqrt(bound), rtol=0.05)


@pytest.mark.parametrize(
    ("name", "pattern", "published"),
    [
        ("ntsc_10MHz.cf32", RULER, 0.00070),
        ("ntsc_10MHz.cf32", Pattern(18, [0, 1, 6, 7, 8, 10, 12, 15]), 0.000093),
        ("modes1.cu8", RULER, 0.00051),
        ("modes1.cu8", Pattern(18, [0, 1, 6, 7, 8, 10, 12, 15]), 0.00051),
    ],
)
def test_ml_on_real_recordings(name, pattern, published):
    spectrum = estimate(oracles.shared(f"recordings/{name}"), pattern, 16, method="ml")
    assert spectrum.nmse < 1.03 * published


@pytest.mark.parametrize("scale", [0, 1e-140, 1, 1e140])
@pytest.mark.parametrize("frequency", [0, 0.25, 0.1234])
def test_ml_on_silence_and_noiseless_tones(scale, frequency):
    samples = scale * tone(frequency, 0, np.arange(18 * 8 * 20))
    spectrum = cap(samples, EIGHT, 8, method="ml", nap=True, standard_error=True, detect=1e-3)
    np.testing.assert_allclose(spectrum.power, spectrum.nap, atol=0.03 * spectrum.nap.max())
    assert np.isfinite(spectrum.standard_error).all()
    assert any(band.low < frequency < band.high for band in spectrum.bands) == bool(scale)


def test_ml_in_a_scenario(tmp_path):
    (tmp_path / "s.toml").write_text(
        "period = 18\nblocks = 8\nsensors = 100\nnoise_dbm = 0\nreference = 'true'\n"
        "users = [{band = [0.1, 0.3], power_dbm = 30}]\nfading = false\nfilter_taps = 0\n"
        "detection = {quiet_band = [-0.9, -0.1]}\n"
        "designs = [{pattern = 8}, {pattern = 8, method = 'ml', window = 'boxcar'}]"
    )
    plain, likely = cases = simulate(tmp_path / "s.toml", 1)
    quiet = [np.abs(case.example[0][:60] - 1).mean() for case in cases]
    assert quiet[1] < 0.5 < 5 < quiet[0]
    assert (plain.to_dict()["method"], likely.to_dict()["method"]) == ("ls", "ml")
    draw_simulation(axes := Figure().subplots(), cases)
    assert axes.get_ylabel() == "detection rate"
    with pytest.raises(InputError, match="a sensor for each"):
        replace(load_scenario(tmp_path / "s.toml"), sensors=(7,))
    with pytest.raises(InputError, match="ml needs a pattern"):
        simulate("correlated", method="ml")
