"""What the pattern searches minimise: a cost for each lag, by its γ."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class LagCosts:
    """A lag costs `variance`/γ, plus `shortfall` for each pair that it lacks.

    The searches may hold the cosets left out instead of those kept; then γ is their count
    plus `offset`.
    """

    variance: float = 1.0
    shortfall: float = 1.0
    offset: int = 0
    survive_failure: bool = False

    @property
    def need(self) -> int:
        """The fewest pairs that a lag may have."""
        return 2 if self.survive_failure else 1

    def of(self, counts: np.ndarray) -> np.ndarray:
        """The cost of one lag d at each count of ordered pairs."""
        gamma = counts + self.offset
        return self.variance / np.maximum(gamma, 0.5) + self.shortfall * np.maximum(
            self.need - gamma, 0
        )


def resized(n: int, cosets: list[int], m: int, costs: LagCosts, movable: np.ndarray) -> list[int]:
    """Add or drop movable cosets, greedily, until there are m."""
    kept = np.zeros(n)
    kept[cosets] = 1
    while change := int(np.sign(m - kept.sum())):
        spectrum = np.fft.rfft(kept)
        gamma = np.rint(np.fft.irfft(np.abs(spectrum) ** 2, n))
        slope = costs.of(gamma + change) - costs.of(gamma)
        slope[0] = 0
        score = np.fft.irfft(np.fft.rfft(slope) * spectrum, n)
        eligible = np.flatnonzero(movable & (kept == (change < 0)))
        # Many cosets can move at once while far from the goal.
        step = max(1, int(abs(m - kept.sum())) // 16)
        kept[eligible[np.argsort(score[eligible].round(12), kind="stable")[:step]]] += change
    return np.flatnonzero(kept).tolist()
