import tracemalloc
from itertools import product

import numpy as np
import pytest
from scenes import noise
from scipy.io import savemat
from scipy.signal import get_window

import rulers

RULER = rulers.Torus((2, 4), [(0, 0), (0, 1), (0, 2), (1, 0)])
PRODUCT = rulers.Torus((4, 3), product([0, 1, 3], [0, 2]))
DENSE = rulers.Torus((3, 4), list(product(range(3), range(4)))[1:-1])
LIGHT = 299_792_458


def literal_fit(samples, design):
    """For each pair of frequencies, fit Σ p·aaᴴ to the sample covariance by least squares."""
    (n1, n2), (count, rows, columns) = design.shape, samples.shape
    l1, l2, power = rows // n1, columns // n2, np.zeros((rows, columns))
    for k1, k2 in product(range(l1), range(l2)):
        wave = np.exp(
            -2j
            * np.pi
            * np.add.outer(k1 * np.arange(rows) / rows, k2 * np.arange(columns) / columns)
        )
        y = np.array([(samples * wave)[:, a::n1, t::n2].sum(axis=(1, 2)) for a, t in design.points])
        vectors = [
            np.array([np.exp(2j * np.pi * (a * i / n1 + t * j / n2)) for a, t in design.points])
            for i, j in product(range(n1), range(n2))
        ]
        model = np.array([np.outer(v, v.conj()).ravel() for v in vectors]).T * l1 * l2 / design.n
        fit = np.linalg.lstsq(model, (y @ y.conj().T).ravel() / count)[0]
        power[k1::l1, k2::l2] = fit.real.reshape(n1, n2)
    return np.fft.fftshift(power)


def window_2d(rows, columns):
    weights = np.outer(get_window("hann", rows), get_window("hann", columns))
    return weights / np.sqrt(np.mean(weights**2))


@pytest.mark.parametrize("window", [None, "hann"])
@pytest.mark.parametrize("design", [RULER, PRODUCT, DENSE, rulers.minimal_ruler((8, 8)).design])
def test_equals_a_literal_least_squares_fit(design, window):
    samples = noise(7, 3 * design.shape[0], 5 * design.shape[1]).cumsum(axis=2)
    weighted = samples * window_2d(*samples.shape[1:]) if window else samples
    power = rulers.cap(samples, design, window=window).power
    assert np.abs(power - literal_fit(weighted, design)).max() < 1e-9


@pytest.mark.parametrize("shape", [(2, 3), (4, 4)])
def test_with_everything_kept_it_is_the_periodogram(shape):
    samples = noise(9, 12, 12).real + 1
    spectrum = rulers.cap(samples, rulers.Torus.from_mask(np.ones(shape)), nap=True, sample_rate=50)
    expected = np.fft.fftshift((np.abs(np.fft.fft2(samples)) ** 2).mean(axis=0)) / 144
    assert np.abs(spectrum.power - expected).max() < 1e-9
    assert np.abs(spectrum.nap - expected).max() < 1e-9
    assert spectrum.power.mean() == pytest.approx((samples**2).mean())


@pytest.mark.parametrize(
    "result", [rulers.minimal_ruler((8, 8)), rulers.optimal_pattern((4, 4), 6)]
)
def test_the_variance_on_white_noise_is_as_predicted(result):
    power = rulers.cap(noise(20, 128, 256), result).power
    assert np.mean((power - 1) ** 2) == pytest.approx(result.variance / 20, rel=0.05)


@pytest.mark.parametrize("design", [RULER, PRODUCT])
def test_compressed_layouts_give_the_same_spectrum(design):
    (n1, n2), l1, l2 = design.shape, 3, 5
    samples = noise(6, l1 * n1, l2 * n2)
    expected = rulers.cap(samples, design, window="hann").power
    converters = np.stack(
        [samples[:, b * n1 + a, t::n2] for b in range(l1) for a, t in design.points], 1
    )
    flat = samples[:, np.tile(design.mask, (l1, l2))]
    rows = flat.reshape(6, l1 * 3, -1) if design.separable else converters
    for spectrum in (
        rulers.cap(converters, design, per_coset=True, window="hann"),
        rulers.cap(rows, design, compressed=True, window="hann"),
        rulers.cap(flat, design, (l1, l2), compressed=True, window="hann"),
    ):
        assert np.array_equal(spectrum.power, expected)


def test_chunks_and_long_records_change_nothing():
    samples = noise(300, 16, 64)
    stream = rulers.Accumulator(RULER, None)
    for chunk in np.split(samples, [1, 130, 131]):
        stream.add(chunk)
        assert stream.result().snapshots <= 300
    assert np.array_equal(stream.result().power, rulers.cap(samples, RULER).power)
    record = np.hstack([*samples, samples[0, :, :5]])
    cut = rulers.cap(record, RULER, 16)
    assert np.array_equal(cut.power, stream.result().power)
    assert (cut.snapshots, cut.leftover) == (300, 80)


def test_a_file_streams_in_constant_memory(tmp_path):
    def peak(snapshots):
        np.save(tmp_path / "cube.npy", np.ones((snapshots, 32, 64), np.complex64))
        tracemalloc.start()
        assert rulers.estimate(tmp_path / "cube.npy", RULER).snapshots == snapshots
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    assert peak(600) * 1.1 > peak(1500)


@pytest.mark.parametrize("frequency", [0.85e9, 1e9, 1.15e9])
def test_the_angle_is_right_at_every_frequency(frequency):
    spacing, rate, antennas = 0.12, 400e6, np.arange(256)[:, None]
    delays = antennas * spacing * np.sin(np.radians(35)) / LIGHT
    wave = np.exp(2j * np.pi * (frequency * delays + (frequency - 1e9) * np.arange(16) / rate))
    spectrum = rulers.cap(wave, RULER, sample_rate=rate, center_frequency=1e9, spacing=spacing)
    row, column = np.unravel_index(spectrum.power.argmax(), spectrum.power.shape)
    assert spectrum.frequency[column] == pytest.approx(frequency)
    assert spectrum.angle[row, column] == pytest.approx(35, abs=0.45)
    assert np.isnan(spectrum.angle[0, 0])
    assert not any("angle" in warning for warning in spectrum.warnings)


def test_snapshots_may_come_last(tmp_path, caplog):
    samples = noise(40, 16, 32)
    savemat(path := tmp_path / "cube.mat", {"x": samples.transpose(1, 2, 0)})
    turned = rulers.estimate(path, RULER, axes="antennas,samples,snapshots")
    assert np.array_equal(turned.power, rulers.cap(samples, RULER).power)
    assert not caplog.text
    rulers.estimate(path, RULER)
    assert "read as 16 snapshots x 32 antennas x 40 samples" in caplog.text


def test_a_torus_takes_the_same_route_as_a_pattern():
    assert type(rulers.Accumulator(RULER, 2)) is rulers.Accumulator
    levels = np.random.default_rng(0).exponential(size=PRODUCT.shape) ** 2
    samples = np.fft.ifft2(
        noise(50, 120, 120) * np.kron(levels**0.5, np.ones((30, 40))), norm="ortho"
    )
    spectrum = rulers.cap(samples, PRODUCT, nap=True, standard_error=True)
    power, error = (
        np.fft.ifftshift(values).reshape(4, 30, 3, 40)
        for values in (spectrum.power, spectrum.standard_error)
    )
    np.testing.assert_allclose(error.mean(axis=(1, 3)), power.std(axis=(1, 3)), rtol=0.08)


@pytest.mark.parametrize(("offset", "fits"), [(0, True), (0.5, False)])
def test_a_tone_between_bins_is_warned_of(offset, fits, caplog):
    antenna, sample = np.indices((16, 32))
    wave = np.exp(2j * np.pi * ((3 + offset) * antenna / 16 + (5 + offset) * sample / 32))
    samples = noise(200, 16, 32) + 2 * wave * noise(200, 1, 1, seed=1)
    assert rulers.cap(samples, rulers.minimal_ruler((8, 8))).fits_model is fits
    assert ("between bins" in caplog.text) is not fits


def test_doubts_are_stated(caplog):
    wide = rulers.cap(noise(2, 2, 16), RULER, window="hann", center_frequency=1e9, spacing=0.2)
    assert wide.window == ("boxcar", "hann")
    for doubt in ("too few blocks in space", "wrong angle", "no sample rate"):
        assert doubt in caplog.text


@pytest.mark.parametrize(
    ("samples", "keywords", "message"),
    [
        (np.ones((2, 5, 8)), {}, "L1\\*2 antennas x L2\\*4 samples"),
        (np.ones((2, 4, 9)), {}, "`per_coset|`blocks"),
        (np.ones((0, 4, 8)), {}, "no snapshots"),
        (np.ones(64), {}, "snapshots x antennas x samples"),
        (np.ones((2, 16)), {"compressed": True}, "blocks=\\(L1, L2\\)"),
        (np.full((2, 4, 8), np.nan), {}, "snapshot 0 .* NaN"),
        (np.full((2, 4, 8), 1e200), {}, "overflows"),
        (np.ones((2, 8, 4)), {"window": "hann"}, "unequal power"),
        (np.ones((2, 4, 8)), {"method": "ml"}, "not for two-dimensional"),
        (np.ones((2, 4, 8)), {"overlap": 0.5}, "not for two-dimensional"),
        (np.ones((2, 4, 8)), {"spacing": 0.1}, "carrier"),
        (noise(2, 4, 8), {"spacing": 0.1, "sample_rate": 1e6}, "carrier"),
    ],
)
def test_bad_input_is_refused(samples, keywords, message):
    with pytest.raises(rulers.InputError, match=message):
        rulers.cap(samples, RULER, **keywords)
