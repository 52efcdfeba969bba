"""An estimate as the powers of its bins, and as a plot."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scenes import noise
from tones import EIGHT, converters

from rulers import Pattern, cap
from rulers.plots.spectra import draw_spectrum
from rulers.signal.spectrum.power_files import read_powers


@pytest.mark.parametrize("suffix", ["csv", "npz", "json"])
@pytest.mark.parametrize(
    ("blocks", "flags"),
    [(1, ""), (3, "--center-frequency 0.5"), (4, "--one-sided"), (3, "--one-sided --detect 0.1")],
)
def test_a_saved_estimate_gives_the_powers_of_its_bins(cli, suffix, blocks, flags):
    rows = np.cumsum(noise(20, 5 * blocks).real, axis=1)
    np.save("x.npy", rows)
    assert cli(f"estimate x.npy --period 5 --cosets 0-4 {flags} -o s.{suffix}").code == 0
    expected = (np.abs(np.fft.fft(rows)) ** 2).mean(axis=0) / (5 * blocks)
    np.testing.assert_allclose(read_powers(f"s.{suffix}", 5), expected.reshape(5, -1).mean(axis=1))
    thirds = np.repeat(expected, 3).reshape(3, -1).mean(axis=1)
    np.testing.assert_allclose(read_powers(f"s.{suffix}", 3), thirds)


def test_a_spectrum_gives_the_powers_of_its_bins():
    rows = np.cumsum(noise(20, 15).real, axis=1)
    expected = (np.abs(np.fft.fft(rows)) ** 2).mean(axis=0).reshape(5, 3).mean(axis=1) / 15
    for one_sided in (False, True):
        spectrum = cap(rows, Pattern(5, range(5)), one_sided=one_sided)
        np.testing.assert_allclose(spectrum.bin_powers(5), expected)


def test_negative_bins_of_a_saved_estimate_are_raised_to_their_error(tmp_path):
    rows = "frequency,power,standard_error\n-0.5,-1,3\n-0.25,9,1\n0,0.5,2\n0.25,4,1"
    (tmp_path / "s.csv").write_text(rows)
    assert read_powers(tmp_path / "s.csv", 4).tolist() == [2, 4, 3, 9]


def test_a_plot_names_its_units_and_method_and_shades_the_bands():
    samples = converters(EIGHT, 800, 0.1, 10)
    spectrum = cap(samples, EIGHT, 8, per_coset=True, method="ml", detect=1e-5, sample_rate=2e7)
    draw_spectrum(axes := Figure().subplots(), spectrum)
    assert axes.get_title().startswith("N = 18, M = 8; maximum likelihood, hann")
    assert (axes.get_xlabel(), "dB per Hz" in axes.get_ylabel()) == ("frequency (MHz)", True)
    shaded = axes.collections[0].get_paths()[0].vertices[:, 0]
    assert shaded.min() < 2 < shaded.max() < 3


def test_two_spectra_can_share_an_axis():
    left, right = Figure().subplots(1, 2, sharey=True)
    draw_spectrum(left, cap(1e3 * noise(3600), EIGHT, 2, detect=0.1))
    draw_spectrum(right, cap(noise(3600), EIGHT, 2, detect=0.1))
    assert left.get_ylim()[0] < 0 < 60 < left.get_ylim()[1]
