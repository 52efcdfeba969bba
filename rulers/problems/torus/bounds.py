"""Lower bounds by counting."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import count
from math import comb

from rulers.designs.bounds import Lags
from rulers.designs.feasibility import impossible
from rulers.designs.result import Bound, ProofKind
from rulers.designs.torus import Shape, Torus, shape_name
from rulers.designs.torus_answers import TorusConstraints


def _involutions(shape: Shape) -> list[tuple[int, int]]:
    halves = [[0] + [side // 2] * (side % 2 == 0) for side in shape]
    return [(a, t) for a in halves[0] for t in halves[1]][1:]


def lags_of(shape: Shape) -> Lags:
    """All lags of the shape but 0."""
    return Lags.of(shape[0] * shape[1], len(_involutions(shape)))


def _pairs_within_antennas(m: int, antennas: int) -> int:
    """The fewest pairs that share an antenna, which an even split gives."""
    low, raised = divmod(m, antennas)
    return antennas * comb(low, 2) + raised * low


def ruler_bound(shape: Shape, constraints: TorusConstraints) -> Bound:
    """The fewest points that have enough pairs for every lag."""
    need, antennas = 1 + constraints.survive_failure, constraints.max_antennas
    lags = sum(lags_of(shape))
    m = next(m for m in count(need) if comb(m, 2) >= need * lags)
    times = " twice" * constraints.survive_failure
    reason = f"M = {m - 1} gives {comb(m - 1, 2)} pairs, too few for {lags} lags up to sign{times}"
    if not lags:
        reason = "a pattern has at least one point" + " left" * constraints.survive_failure
    across = lags - shape[1] // 2
    while (antennas or 0) > 1 and comb(m, 2) - _pairs_within_antennas(
        m, antennas or 1
    ) < need * across:
        reason = f"{m} points on {antennas} antennas have too few pairs across antennas"
        m += 1
    return Bound(m, ProofKind.COUNTING, f"counting: {reason}")


def _refinements(
    shape: Shape, m: int, antennas: int | None
) -> Iterator[tuple[Fraction | None, str]]:
    """The spread when the lags of one subgroup are counted apart, with the subgroup in words."""
    n, lags, pairs = shape[0] * shape[1], lags_of(shape), comb(m, 2)
    for in_space, in_time in ((1, 0), (0, 1), (1, 1)):
        if (in_space * shape[0]) % 2 == (in_time * shape[1]) % 2 == 0:
            even = sum((in_space * a + in_time * t) % 2 == 0 for a, t in _involutions(shape))
            yield lags.parity_spread(n, m, even), "odd and even lags"
    if antennas is not None and shape[1] > 1:
        shared = range(_pairs_within_antennas(m, antennas), pairs + 1)
        inner = lags_of((1, shape[1]))
        yield lags.split_spread(inner, pairs, shared), "lags within and across antennas"


def pattern_bound(shape: Shape, m: int, antennas: int | None = None) -> Bound:
    """The variance if the pairs were spread over the lags as evenly as counting allows."""
    if m > (antennas or shape[0]) * shape[1]:
        limit = f" on {antennas} antennas" * (antennas is not None)
        return impossible(f"{shape_name(shape)} has no {m} points{limit}")
    lags = lags_of(shape)
    if (spread := lags.spread(comb(m, 2))) is None:
        return impossible(
            f"M = {m} gives {comb(m, 2)} pairs, too few for {sum(lags)} lags up to sign"
        )
    reason = plain = "counting: the pairs spread as evenly as possible over the lags"
    for refined, parts in _refinements(shape, m, antennas):
        if refined is None:
            return impossible(f"{m} points have too few pairs when {parts} are counted apart")
        if refined > spread:
            spread, reason = refined, f"{plain}, {parts} counted apart"
    return Bound(Fraction(1, m) + spread, ProofKind.COUNTING, reason)


def obstacle(shape: Shape, constraints: TorusConstraints) -> Bound | None:
    """Why no design of any size meets the constraints, where counting shows it."""
    needed = len({a for a, _ in constraints.require})
    if needed > (constraints.max_antennas or needed):
        return impossible(f"the required points are on {needed} antennas")
    if not constraints.on_points:
        return None
    if not (allowed := constraints.allowed(shape)).any():
        return impossible("every point is forbidden")
    return shortfall(Torus.from_mask(allowed), constraints)


def shortfall(everything: Torus, constraints: TorusConstraints) -> Bound | None:
    """Why even the design of all allowed points won't do, if it won't."""
    if not everything.identifiable:
        return impossible(f"no two allowed points have lag {everything.missing_lags[0]}")
    if constraints.survive_failure and everything.critical_points:
        lost = everything.critical_points[0]
        return impossible(f"even with all allowed points, losing point {lost} loses a lag")
    return None
