"""False alarms, the model warning and refused options."""

import numpy as np
import pytest
from scenes import noise
from tones import EIGHT, RULER, SCHEDULE, SINGER, tone

from rulers import InputError, cap
from rulers.signal.spectrum.bands import finished


@pytest.mark.parametrize(
    ("design", "method", "snapshots"), [(RULER, "ls", 20), (EIGHT, "ml", 30), (SCHEDULE, "ls", 40)]
)
def test_false_alarms_come_at_the_rate_asked_for(design, method, snapshots):
    samples = noise(snapshots, design.n * (20_000 // design.n))
    spectrum = cap(samples, design, method=method)
    for rate in (0.1, 0.01, 0.002):
        share = sum(band.high - band.low for band in finished(spectrum, False, rate).bands)
        assert rate / 1.6 < share < 1.6 * rate


def test_a_strong_band_raises_no_false_alarms_in_the_bins_that_alias_with_it():
    powers = np.repeat(np.r_[np.ones(3), 300, 300, np.ones(13)], 300)
    samples = np.fft.ifft(noise(100, 5400) * np.sqrt(powers), norm="ortho")
    bands = cap(samples, EIGHT, detect=0.01).bands
    assert any(band.low < 3 / 18 and band.high > 4.99 / 18 for band in bands)
    assert 0.005 < sum(band.high - band.low for band in bands) - 2 / 18 < 0.02


@pytest.mark.parametrize("method", ["ls", "ml"])
@pytest.mark.parametrize("pattern", [RULER, SINGER, EIGHT])
def test_the_model_warning(method, pattern):
    def fits(samples, blocks):
        return cap(samples, pattern, blocks, method=method).fits_model

    n = pattern.n
    source = noise(300, 1, seed=1) * tone(2.5 / n, 10, np.arange(n))
    assert fits(source + noise(300, n), 1) is False
    times = np.arange(n * 16 * 200)
    assert fits(np.cos(np.pi * 5 / n * times + 0.3) + noise(len(times)).real, 16) is False
    assert all(fits(noise(n * 8 * 20 * seed, seed=seed), 8) for seed in range(1, 7))


@pytest.mark.parametrize(
    ("design", "keywords", "cause"),
    [
        (SCHEDULE, {"method": "ml"}, "ml needs a pattern"),
        (SCHEDULE, {"overlap": 0.5}, "can't overlap"),
        (SCHEDULE, {"gains": [1, 1]}, "2 gains, but 3 converters and 5 cosets"),
        (EIGHT, {"method": "ml"}, "too few snapshots"),
        (RULER, {"method": "map"}, "ls .* or ml"),
        (RULER, {"window": "kaiser"}, "kaiser,8.6"),
        (RULER, {"window": "flattop"}, "unequal power"),
        (RULER, {"overlap": 50}, "fraction"),
        (RULER, {"gains": [1, 1]}, "2 gains, but 5 cosets"),
        (RULER, {"gains": [0, 1, 1, 1, 1]}, "not dB"),
        (RULER, {"delays": [0, -1, 0, 0, 0]}, "no longer identify"),
        (RULER, {"one_sided": True}, "real samples"),
        (RULER, {"detect": 5}, "false-alarm rate"),
        (RULER, {"noise_floor": 1}, "`detect"),
    ],
)
def test_bad_options_name_the_cause(design, keywords, cause):
    with pytest.raises(InputError, match=cause):
        cap(noise(18 * 4 * 6), design, 4, **keywords)
