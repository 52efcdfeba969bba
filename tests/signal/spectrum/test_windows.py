"""Windows and overlapping snapshots."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scenes import noise
from scipy.signal import welch
from tones import EIGHT, RULER, SCHEDULE

from rulers import Accumulator, Pattern, cap


@pytest.mark.parametrize("window", ["hann", "blackmanharris", ("kaiser", 8.6)])
@pytest.mark.parametrize("overlap", [0, 0.5, 0.75])
@pytest.mark.parametrize(("n", "blocks"), [(5, 8), (3, 7)])
def test_with_every_coset_it_is_welch(window, overlap, n, blocks):
    samples, shared = noise(1000), n * int(overlap * blocks)
    for signal, one_sided in ((samples, False), (samples.real, False), (samples.real, True)):
        frequency, power = welch(
            signal, 48e3, window, n * blocks, shared, detrend=False, return_onesided=one_sided
        )
        order = np.argsort(frequency)
        for method in ("ls", "ml"):
            spectrum = cap(
                signal, Pattern(n, range(n)), blocks, nap=True, sample_rate=48e3, method=method,
                window=window, overlap=overlap, one_sided=one_sided,
            )  # fmt: skip
            np.testing.assert_allclose(spectrum.frequency, frequency[order], atol=1e-9)
            np.testing.assert_allclose(
                [spectrum.power, spectrum.nap], [power[order]] * 2, rtol=1e-9
            )
            assert spectrum.leftover == (1000 - n * blocks) % (n * blocks - shared)


def test_a_schedule_takes_a_window():
    # Repeating each snapshot for every slot shows the schedule all of its pairs.
    rows = noise(3, 40)
    expected = welch(rows, 1, "hann", 40, detrend=False, return_onesided=False)[1].mean(axis=0)
    power = cap(np.repeat(rows, 4, axis=0), SCHEDULE, window="hann").power
    np.testing.assert_allclose(power, np.fft.fftshift(expected), rtol=1e-9)


@settings(max_examples=5)
@given(st.lists(st.integers(0, 60_000), max_size=6))
def test_chunks_change_nothing_with_overlap(cuts):
    samples = noise(3334, 18)
    whole = cap(samples.ravel(), RULER, 400, window="hann", overlap=0.75)
    stream = Accumulator(RULER, 400, compressed=True, window="hann", overlap=0.75)
    for chunk in np.split(samples[:, RULER.cosets].ravel(), sorted(cuts)):
        stream.add(chunk)
    assert np.array_equal(stream.result().power, whole.power)
    assert stream.result().snapshots == whole.snapshots == 30


def test_no_snapshot_straddles_a_gap():
    stream, parts = Accumulator(RULER, 4, overlap=0.5), noise(2, 190)
    for part in parts:
        stream.skip()
        stream.add(part)
    expected = np.mean([cap(part, RULER, 4, overlap=0.5).power for part in parts], axis=0)
    np.testing.assert_allclose(stream.result().power, expected, atol=1e-12)


@pytest.mark.parametrize(("window", "overlap"), [("hann", 0.75), ("boxcar", 0.5)])
def test_standard_errors_allow_for_overlap(window, overlap):
    spectrum = cap(noise(200_000), EIGHT, 200, window=window, overlap=overlap, standard_error=True)
    assert spectrum.standard_error.mean() == pytest.approx(spectrum.power.std(), rel=0.08)
