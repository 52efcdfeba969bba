"""Small designs, and tones in noise to try them on."""

import numpy as np
from scenes import noise

from rulers import Pattern, Schedule

RULER = Pattern(18, [0, 1, 4, 7, 9])
EIGHT = Pattern(18, [0, 1, 2, 4, 7, 9, 12, 14])
SINGER = Pattern(13, [0, 1, 3, 9])
SCHEDULE = Schedule(5, [[0, 1, 2], [0, 3, 4], [1, 3, 4], [2, 3, 4]])


def tone(frequency, decibels, times):
    return 10 ** (decibels / 20) * np.exp(2j * np.pi * frequency * np.asarray(times))


def converters(pattern, periods, frequency, decibels, gains=1, delays=0, seed=0):
    """[period, coset]: a tone in noise of power 1."""
    times = pattern.n * np.arange(periods)[:, None] + pattern.cosets + delays
    return gains * (tone(frequency, decibels, times) + noise(*times.shape, seed=seed))


def within_3_db(power, reference):
    return np.mean((power > reference / 2) & (power < 2 * reference))
