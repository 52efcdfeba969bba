"""An estimated power spectrum."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np


def nmse(estimate: np.ndarray, reference: np.ndarray) -> float | None:
    """The squared error over the reference's energy; None if the reference is all zero."""
    scale = np.abs(reference).max()
    if scale == 0:
        return None
    return float((((estimate - reference) / scale) ** 2).sum() / ((reference / scale) ** 2).sum())


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A CAP. Arrays run in ascending frequency, and powers are densities.

    Attributes
    ----------
    power
        The CAP. It can be negative; clipping would bias it.
    nap
        The Nyquist-rate averaged periodogram of the same snapshots, if it was asked for.
    standard_error
        The predicted standard error of each bin, if it was asked for.
    leftover
        The samples after the last whole snapshot, which were not used.
    real_input
        Whether the samples were real. Variance predictions assume circular complex ones.
    """

    power: np.ndarray
    snapshots: int
    sample_rate: float = 1.0
    center_frequency: float = 0.0
    nap: np.ndarray | None = None
    standard_error: np.ndarray | None = None
    leftover: int = 0
    real_input: bool = False

    @property
    def _cycles(self) -> np.ndarray:
        return (np.arange(len(self.power)) - len(self.power) // 2) / len(self.power)

    @property
    def frequency(self) -> np.ndarray:
        """The frequency of each bin, in the sample rate's unit."""
        return self.center_frequency + self.sample_rate * self._cycles

    @property
    def angle(self) -> np.ndarray:
        """Each bin's direction in degrees, for antennas half a wavelength apart."""
        return np.degrees(np.arcsin(2 * self._cycles))

    @property
    def nmse(self) -> float | None:
        """The NMSE of the CAP against the NAP."""
        return None if self.nap is None else nmse(self.power, self.nap)

    @property
    def negative_share(self) -> float:
        """The share of bins in which the CAP is negative."""
        return float((self.power < 0).mean())


def mean_spectrum(clusters: Sequence[Spectrum]) -> Spectrum:
    """The mean over clusters, each counting equally."""
    naps = [cluster.nap for cluster in clusters if cluster.nap is not None]
    errors = [cluster.standard_error for cluster in clusters if cluster.standard_error is not None]
    count = len(clusters)
    return replace(
        clusters[0],
        power=np.mean([cluster.power for cluster in clusters], axis=0),
        snapshots=sum(cluster.snapshots for cluster in clusters),
        nap=np.mean(naps, axis=0) if len(naps) == count else None,
        standard_error=np.hypot.reduce(errors, axis=0) / count if len(errors) == count else None,
        leftover=sum(cluster.leftover for cluster in clusters),
        real_input=any(cluster.real_input for cluster in clusters),
    )
