"""Samples by converter, with their gains and delays."""

import json

import numpy as np
import pytest
from scenes import noise
from tones import EIGHT, RULER, SINGER, converters, tone, within_3_db

from rulers import Accumulator, InputError, cap, estimate
from rulers.signal.calibrate import calibrate

GAINS = 1 + 0.1 * np.array([1, -1, 1, 1, -1, -1, 1, -1])
DELAYS = 0.04 * np.array([-1, 1, 1, -1, 1, -1, -1, 1])


@pytest.mark.parametrize("method", ["ls", "ml"])
@pytest.mark.parametrize(("pattern", "blocks"), [(EIGHT, 4), (SINGER, 3)])
def test_corrections_are_exact_for_a_tone_on_any_bin(method, pattern, blocks):
    bins, gains, delays = pattern.n * blocks, GAINS[: pattern.m], 3 * DELAYS[: pattern.m]
    times = pattern.n * np.arange(8 * blocks)[:, None] + pattern.cosets + delays
    for index in (0, 7, bins // 2, bins - 1):
        samples = gains * tone((index - bins // 2) / bins, 0, times)
        spectrum = cap(
            samples, pattern, blocks, per_coset=True, method=method, window="boxcar",
            gains=gains, delays=delays,
        )  # fmt: skip
        np.testing.assert_allclose(spectrum.power, bins * np.eye(bins)[index], atol=1e-5)


@pytest.mark.parametrize(("frequency", "real"), [(0.3113, False), (-0.2, False), (0.41, True)])
def test_calibration_recovers_gains_and_delays(frequency, real):
    samples = converters(EIGHT, 4000, frequency, 30, GAINS, DELAYS)
    # Offsets, and a generator that is a little off.
    samples = samples.real + 100 * DELAYS + 128 if real else samples
    found = calibrate(samples.T, EIGHT, frequency * 1.002)
    np.testing.assert_allclose(found.gains, GAINS, atol=0.003)
    np.testing.assert_allclose(found.delays, DELAYS - DELAYS[0], atol=0.002)
    assert found.tone == pytest.approx(frequency, abs=1e-5)


@pytest.mark.parametrize(
    ("samples", "stated", "cause"),
    [
        (converters(EIGHT, 2000, 0.31, 30), 0.29, "no clear tone at 0.29 .* 0.3(09|10)"),
        (converters(EIGHT, 2000, 0.31, 30), 0.31 + 1 / 18, "no clear tone"),
        (converters(EIGHT, 2000, 0.31, -40), 0.31, "no clear tone"),
        (converters(EIGHT, 2000, 0.25, 30).real, 0.25, "own image"),
        (converters(EIGHT, 2000, 0, 30), 0, "no delay"),
        (converters(EIGHT, 2000, 0.31, 30, np.arange(8) != 3), 0.31, "coset 4 shows no tone"),
        (converters(EIGHT, 100, 0.31, 30), 0.31, "too few"),
        (np.zeros((2000, 8)), 0.31, "silent"),
        (1e-162 * converters(EIGHT, 2000, 0.31, 30), 0.31, "underflows"),
        (np.zeros((2000, 8)), 3.1e6, "outside the band"),
        (np.zeros((2000, 7)), 0.31, "8 columns or rows"),
    ],
)
def test_calibration_refuses_what_it_cannot_measure(samples, stated, cause):
    with pytest.raises(InputError, match=cause):
        calibrate(samples, EIGHT, stated)


def test_from_converter_files_through_calibration_to_bands(cli):
    sampler = "--period 18 --cosets 0,1,2,4,7,9,12,14 --sample-rate 1e6"
    np.save("tone.npy", converters(EIGHT, 4000, 0.3113, 30, GAINS, DELAYS))
    for coset, column in enumerate(converters(EIGHT, 8000, -0.1234, 30, GAINS, DELAYS, 1).T):
        column.astype(np.complex64).tofile(f"c{coset}.cf32")
    assert cli(f"calibrate tone.npy {sampler} --tone 311.3e3 -o cal.json").code == 0
    files = " ".join(f"c{coset}.cf32" for coset in range(8))
    command = f"estimate {files} --per-coset {sampler} --blocks 16 --method ml --detect 1e-5 --json"
    full = noise(144_000) + tone(-0.1234, 30, np.arange(144_000))
    reference = cap(full, EIGHT, 16, nap=True, window="hann", sample_rate=1e6).nap
    raw, corrected = cli(command), cli(f"{command} --calibration cal.json --plot bands.svg")
    assert within_3_db(np.array(raw.json["power"]), reference) < 0.9
    assert "rulers calibrate" in raw.err
    assert within_3_db(np.array(corrected.json["power"]), reference) >= 0.95
    assert corrected.err == ""
    (band,) = corrected.json["bands"]
    assert band["low"] < -123_400 < band["high"]
    with open("cal.json") as file:
        saved = json.load(file)
    gains, delays = (",".join(map(str, saved[name])) for name in ("gains", "delays"))
    assert cli(f"{command} --gains {gains} --delays {delays}").json == corrected.json
    assert (
        "is for cosets"
        in cli("estimate tone.npy --period 18 --blocks 4 --calibration cal.json").err
    )


def test_python_reads_clusters_and_gives_the_shells_json(cli):
    parts = [scale * noise(20, 36, seed=scale) for scale in (1, 3)]
    for name, rows in zip("ab", parts, strict=True):
        np.save(name, rows)
    spectrum = estimate(["a.npy", "b.npy"], RULER, sample_rate="2MHz")
    mean = np.mean([cap(rows, RULER).power for rows in parts], axis=0)
    np.testing.assert_allclose(spectrum.power * 2e6, mean)
    printed = cli("estimate a.npy b.npy --period 18 --cosets 0,1,4,7,9 --sample-rate 2M --json")
    assert printed.json == spectrum.to_dict()
    assert [cluster["file"] for cluster in printed.json["clusters"]] == ["a.npy", "b.npy"]


def test_an_accumulator_takes_converters_in_chunks_of_any_length():
    kept, stream = noise(5, 400), Accumulator(RULER, 4, per_coset=True)
    for chunk in np.split(kept, [100, 105], axis=1):
        stream.add(chunk)
    assert np.array_equal(
        stream.result().power, cap(kept.T.ravel(), RULER, 4, compressed=True).power
    )


def test_the_first_calibration_format_stays_readable(tmp_path):
    (tmp_path / "c.json").write_text(
        '{"kind": "calibration", "version": 1, "n": 13, "cosets": [0, 1, 3, 9], "tone": 0.3, '
        '"gains": [2, 2, 2, 2], "delays": [0, 0, 0, 0], "snr_db": 50}',
        "utf-16",
    )
    halved = cap(2 * noise(260), SINGER, 2, calibration=tmp_path / "c.json")
    np.testing.assert_allclose(halved.power, cap(noise(260), SINGER, 2).power, atol=1e-9)


@pytest.mark.parametrize(
    ("shape", "code", "advice"),
    [((500, 4), 2, "--per-coset"), ((4, 520), 0, "--per-coset"), ((13, 520), 0, "transpose")],
)
def test_converters_or_antennas_taken_for_snapshots_are_named(cli, shape, code, advice):
    np.save("x.npy", noise(*shape))
    run = cli("estimate x.npy --period 13 --cosets 0,1,3,9")
    assert (run.code, advice in run.err, "--channel" in run.err) == (code, True, False)
