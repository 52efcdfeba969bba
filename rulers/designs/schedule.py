"""A cycle of coset sets and its pair counts."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from rulers.designs.errors import MAX_SCHEDULE_PERIOD, InputError, whole_number
from rulers.designs.pattern import Pattern, checked_cosets, reciprocal_sum


@dataclass(frozen=True, init=False)
class Schedule:
    """The cosets kept in each slot. Snapshot t uses slot t mod Z."""

    n: int
    slots: tuple[tuple[int, ...], ...]

    def __init__(self, n: int, slots: Iterable[Iterable[int]]) -> None:
        n = whole_number(n, "the period N of a schedule", most=MAX_SCHEDULE_PERIOD)
        if not isinstance(slots, Iterable):
            raise InputError(f"slots must be a list of lists of cosets, not {slots!r:.40}")
        checked = []
        for number, slot in enumerate(slots, 1):
            try:
                checked.append(checked_cosets(n, slot))
            except InputError as error:
                raise InputError(f"slot {number}: {error}") from None
            if not checked[-1]:
                raise InputError(f"slot {number} is empty")
        if not checked:
            raise InputError("a schedule needs at least one slot")
        object.__setattr__(self, "n", n)
        object.__setattr__(self, "slots", tuple(checked))

    @cached_property
    def m(self) -> int:
        """The number of cosets in the fullest slot."""
        return max(map(len, self.slots))

    @property
    def z(self) -> int:
        """The number of slots."""
        return len(self.slots)

    @property
    def compression_rate(self) -> float:
        """The share of samples kept over one cycle."""
        return sum(map(len, self.slots)) / (self.z * self.n)

    @cached_property
    def pair_counts(self) -> np.ndarray:
        """λ[a, b]: the number of slots that hold both a and b, diagonal included."""
        n = self.n
        counts = np.zeros(n * n, dtype=np.int64)
        for size in set(map(len, self.slots)):
            rows = np.array([slot for slot in self.slots if len(slot) == size])
            step = max(1, 2**21 // size**2)
            for start in range(0, len(rows), step):
                part = rows[start : start + step]
                pairs = part[:, :, None] * n + part[:, None, :]
                counts += np.bincount(pairs.ravel(), minlength=n * n)
        counts.flags.writeable = False
        return counts.reshape(n, n)

    @property
    def missing_pairs(self) -> tuple[tuple[int, int], ...]:
        """The pairs a < b that share no slot."""
        return tuple((a, b) for a, b in np.argwhere(np.triu(self.pair_counts == 0, 1)).tolist())

    @property
    def identifiable(self) -> bool:
        """Whether every pair of cosets shares a slot."""
        return bool(self.pair_counts.all())

    @cached_property
    def exact_variance(self) -> Fraction | None:
        """V = (Z/N²)·Σ 1/λ[a, b] as a fraction, or None if a pair is missing."""
        if not self.identifiable:
            return None
        return reciprocal_sum(self.pair_counts) * self.z / self.n**2

    @property
    def variance(self) -> float | None:
        """V: on white noise, the NMSE from τ snapshots is V/τ. None if a pair is missing."""
        return None if self.exact_variance is None else float(self.exact_variance)

    @property
    def switches(self) -> int:
        """How many times a coset is switched on in one cycle, last slot to first included."""
        before = self.slots[-1:] + self.slots[:-1]
        return sum(
            len(set(now).difference(was)) for was, now in zip(before, self.slots, strict=True)
        )


Design = Pattern | Schedule
