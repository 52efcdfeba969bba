"""The predicted variance of each bin, for independent circular Gaussian bins."""

import numpy as np
from numpy.typing import ArrayLike

from rulers.designs.errors import MAX_PATTERN_PERIOD, InputError, whole_number
from rulers.designs.pattern import Pattern


def bin_variances(pattern: Pattern, power: ArrayLike, snapshots: int = 1) -> np.ndarray:
    """The variance of the CAP in each of the N bins, given the power of each.

    `power` may hold several spectra, with the bins on its last axis. A flat power of 1 gives
    V/snapshots in every bin.
    """
    n = whole_number(pattern.n, "the period N of a variance prediction", most=MAX_PATTERN_PERIOD)
    snapshots = whole_number(snapshots, "the number of snapshots")
    if not pattern.identifiable:
        raise InputError(
            f"the pattern is not identifiable: lag {pattern.missing_lags[0]} is missing"
        )
    powers = np.atleast_1d(np.asarray(power, dtype=float))
    if powers.shape[-1] != n:
        raise InputError(f"the spectrum has {powers.shape[-1]} powers, but period {n} has {n} bins")
    if not (np.isfinite(powers) & (powers >= 0)).all():
        raise InputError("each power must be finite and at least 0: give linear powers, not dB")

    # tr(W R W R) for bin i is Σ p[b]·p[c]·K[b − i, c − i], where K is how much the product of
    # two bins leaks into bin 0. Transformed over i, that is one short sum for each frequency.
    cosets = np.array(pattern.cosets)
    weights = np.zeros((n, n))
    weights[np.ix_(cosets, -cosets)] = 1 / pattern.gamma[cosets[:, None] - cosets]
    half = np.abs(np.fft.rfft2(weights)) ** 2
    bins = np.arange(n)
    leakage = np.concatenate([half, half[-bins, (n - 1) // 2 : 0 : -1]], axis=1)
    # K is even, so its transform is real.
    kernel = np.fft.rfft2(leakage).real
    transform = np.fft.fft(powers)
    terms = []
    for frequency in range(n // 2 + 1):
        other = (frequency - bins) % n
        flip = np.where(other > n // 2, -1, 1)
        terms.append(transform * transform[..., other] @ kernel[flip * bins, flip * other % n])
    variances = np.fft.irfft(np.stack(terms, axis=-1), n) / (n**3 * snapshots)
    return np.maximum(variances, 0)
