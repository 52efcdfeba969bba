"""Detection beside strong signals, and over a floor that slopes."""

import numpy as np
import pytest
from scenes import false_and_missed, scene
from tones import EIGHT, SCHEDULE

from rulers import Accumulator, cap, estimate

CHANNELS = [(-0.313, 0.02, 40), (0.071, 0.04, 30), (0.352, 0.01, 20)]


@pytest.mark.parametrize(("design", "method"), [(EIGHT, "ls"), (EIGHT, "ml"), (SCHEDULE, "ls")])
def test_the_rate_holds_beside_strong_channels(design, method):
    blocks = 1800 // design.n
    samples, stream = (
        scene(360_000, CHANNELS),
        Accumulator(design, blocks, method=method, detect=1e-6),
    )
    stream.add(samples)
    strict, lax = stream.result(), stream.result(detect=0.05)
    assert false_and_missed(strict, CHANNELS) == (0, 0)
    assert np.array_equal(strict.power, cap(samples, design, blocks, method=method).power)
    quiet = np.all([np.abs(lax.frequency - c) > w / 2 + 0.005 for c, w, _ in CHANNELS], axis=0)
    assert 0.025 < lax.columns()["occupied"][quiet].mean() < 0.07


def test_least_squares_lists_a_weak_channel_that_aliases_with_a_strong_one(tmp_path):
    channels = [(0.2, 0.02, 40), (0.2 - 5 / 18, 0.02, 5)]
    for seed in (0, 1):
        np.save(tmp_path / f"{seed}.npy", scene(18 * 32 * 100, channels, seed))
    spectrum = estimate([tmp_path / "0.npy", tmp_path / "1.npy"], EIGHT, 32, detect=1e-6)
    assert false_and_missed(spectrum, channels) == (0, 0)
    assert spectrum.bands[0].power == pytest.approx(0.02 * (1 + 10**0.5), rel=0.2)


@pytest.mark.parametrize(
    ("response", "real"),
    [
        (lambda f: 1 / (1 + 4 * f**2), False),
        (lambda f: 2**f, False),
        (lambda f: 4 ** -abs(f), True),
    ],
)
def test_the_floor_follows_a_slope_of_3_db(response, real):
    channels = [(0.3, 0.1, 3), (-0.3, 0.1, 3)]
    samples = scene(18 * 16 * 2048, channels, response=response)
    spectrum = cap(samples.real * 2**0.5 if real else samples, EIGHT, 16, detect=1e-5)
    assert (len(spectrum.bands), false_and_missed(spectrum, channels)) == (2, (0, 0))
    np.testing.assert_allclose(spectrum.floor[2:], response(spectrum.frequency[2:]), rtol=0.06)


def test_bands_found_without_a_window_are_doubted():
    stream = Accumulator(SCHEDULE, 32)
    stream.add(scene(32_000, CHANNELS))
    assert "without a window" in stream.result(detect=1e-5, noise_floor=1).warnings[0]


@pytest.mark.parametrize("method", ["ls", "ml"])
def test_a_rate_of_one_half_marks_half_of_the_noise(method):
    spectrum = cap(scene(18 * 64 * 30, []), EIGHT, 64, method=method, detect=0.5)
    assert 0.35 < spectrum.columns()["occupied"].mean() < 0.6
