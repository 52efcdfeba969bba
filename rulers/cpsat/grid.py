"""Positions along one or two axes: a period, a torus, a line or a plane."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations, product
from typing import TYPE_CHECKING

import numpy as np

from rulers.algebra.numbers import units
from rulers.cpsat.space import OFF, ON, Space, orbits
from rulers.designs.pattern import Pattern
from rulers.designs.values import AnyDesign

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel, IntVar

# Pairs of cyclic groups that are joined into larger ones. More take longer to list.
_MOST_JOINED = 300
# A run of equal gaps takes this share of an array's antennas.
_RUN_SHARE = (0.25, 0.55)


@dataclass(frozen=True)
class Grid(Space):
    """Its symmetries are the mirror image and, if it wraps, shifts and multipliers."""

    shape: tuple[int, ...]
    wraps: bool
    # The design that keeps the positions of a mask of this shape, and what it calls them.
    build: Callable[[np.ndarray], AnyDesign]
    unit: str
    m: int | None = None

    @property
    def _points(self) -> np.ndarray:
        return np.indices(self.shape).reshape(len(self.shape), -1).T

    @property
    def _lag_shape(self) -> tuple[int, ...]:
        return self.shape if self.wraps else tuple(2 * side - 1 for side in self.shape)

    def _numbers(self, points: np.ndarray) -> np.ndarray:
        return np.asarray(np.ravel_multi_index(tuple(points.T), self.shape, mode="wrap"))

    @property
    def corners(self) -> list[int]:
        ends = np.array(list(product(*((0, side - 1) for side in self.shape))))
        return [] if self.wraps else np.unique(self._numbers(ends)).tolist()

    def differences(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        lags = self._points[second] - self._points[first]
        return np.asarray(np.ravel_multi_index(tuple(lags.T), self._lag_shape, mode="wrap"))

    def shaped_gamma(self, entries: np.ndarray) -> np.ndarray:
        return entries[: self.size] if len(self.shape) == 1 else entries.reshape(self._lag_shape)

    def design(self, mask: np.ndarray) -> AnyDesign:
        return self.build(mask.reshape(self.shape))

    def holds(self, design: AnyDesign) -> bool:
        # The period of an array on a line is twice its aperture, and one.
        size = design.n if self.wraps or len(self.shape) > 1 else design.n // 2 + 1
        return size == self.size and self.m in (None, design.m)

    def tighten(self, model: "CpModel", kept: list["IntVar"], symmetric: bool, plain: bool) -> bool:
        if not symmetric:
            return False
        # The lag of the first two positions occurs, and a shift puts it there. Without shifts,
        # the second longest lag needs a position beside a corner, and the mirror makes it this one.
        model.add_bool_and(kept[:2])
        if self.wraps and self.shape[-1] > 2:
            # The mirror image that swaps those two also swaps their neighbours.
            model.add_implication(kept[self.shape[-1] - 1], kept[2])
        return True

    def _multipliers(self) -> list[tuple[int, ...]]:
        return list(product(*(units(side) or [1] for side in self.shape)))

    def symmetries(self, rng: "np.random.Generator") -> Iterator[tuple[np.ndarray, str]]:
        if self.wraps:
            yield from self._multiplier_groups()
            return
        yield orbits(np.arange(self.size)[::-1]), "orbits of the mirror"
        while len(self.shape) == 1 and self.size > 12:
            yield self._with_a_run(rng)

    def _multiplier_groups(self) -> Iterator[tuple[np.ndarray, str]]:
        """The groups with one or two generators, those with the fewest orbits first."""
        found: dict[bytes, tuple[np.ndarray, tuple[tuple[int, ...], ...]]] = {}

        def add(*generators: tuple[int, ...]) -> None:
            layout = orbits(*(self._numbers(self._points * t) for t in generators))
            found.setdefault(layout.tobytes(), (layout, generators))

        for multiplier in self._multipliers():
            add(multiplier)
        cyclic = [generators[0] for _, generators in found.values()]
        for _, joined in zip(range(_MOST_JOINED), combinations(cyclic, 2), strict=False):
            add(*joined)
        negative = self._numbers(-self._points)
        for layout, generators in sorted(found.values(), key=lambda x: len(np.unique(x[0]))):
            # A set that is its own mirror image measures every lag twice, which wastes pairs.
            if (layout != np.arange(self.size)).any() and (layout != layout[negative]).any():
                names = [str(t[0] if len(t) == 1 else t) for t in generators]
                yield (
                    layout,
                    f"orbits of the multiplier{'s' * len(names[1:])} {' and '.join(names)}",
                )

    def _with_a_run(self, rng: "np.random.Generator") -> tuple[np.ndarray, str]:
        """Good arrays have two irregular ends, and between them one gap over and over."""
        m = self.m or round((3 * self.size) ** 0.5)
        gaps = max(2, round(m * rng.uniform(*_RUN_SHARE)) - 1)
        gap = max(2, round(self.size * rng.uniform(0.45, 0.75) / gaps))
        span = min(gaps, (self.size - 3) // gap) * gap
        start = 1 + int((self.size - span - 2) * rng.uniform(0.2, 0.5))
        layout = np.arange(self.size)
        layout[start : start + span] = OFF
        layout[start : start + span + 1 : gap] = ON
        return layout, f"around a run of gaps of {gap}"

    def images(self, mask: np.ndarray, most: int, rng: "np.random.Generator") -> np.ndarray:
        if not self.wraps:
            return np.array([mask, mask[::-1]])
        multipliers, points = self._multipliers(), self._points
        total = len(multipliers) * self.size
        chosen = [0, *(1 + rng.permutation(total - 1)[: most - 1])]
        return np.array(
            [
                mask[self._numbers(points * multipliers[i // self.size] + points[i % self.size])]
                for i in chosen
            ]
        )


def circle(n: int, m: int | None = None) -> Grid:
    """The cosets of a period."""
    return Grid((n,), True, lambda mask: Pattern(n, np.flatnonzero(mask).tolist()), "cosets", m)


def line(aperture: int, m: int | None = None) -> Grid:
    """The positions of an aperture."""
    from rulers.designs.linear import LinearArray

    return Grid((aperture + 1,), False, lambda mask: LinearArray(mask.nonzero()[0]), "antennas", m)
