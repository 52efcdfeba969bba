"""The fewest antennas on a rectangle whose differences leave no hole."""

from dataclasses import replace
from typing import Unpack, cast

from rulers.catalog.stored import Lookup, answer
from rulers.designs.errors import whole_number
from rulers.designs.feasibility import impossible
from rulers.designs.planar import PlanarArray, PlanarResult, corners_of
from rulers.designs.result import Bound, ProofKind
from rulers.designs.torus import Point, Shape, checked_shape
from rulers.designs.torus_answers import TorusConstraints
from rulers.problems.asking import Asked, split
from rulers.problems.planar.known import constructions, first_bound, stored_planar
from rulers.problems.planar.unfolding import Unfolding
from rulers.problems.ruled.entry import obeys_rules
from rulers.problems.ruled.scopes import grid_scope
from rulers.problems.torus.bounds import shortfall
from rulers.problems.torus.greedy import thinned
from rulers.runtime.budget import Budget, Options
from rulers.runtime.incumbent import Incumbent

# Under constraints the first array is the whole grid, thinned one point at a time.
MAX_CONSTRAINED_POINTS = 1_024
_FREE = TorusConstraints()


@obeys_rules(grid_scope)
def planar_array(
    shape: Shape | str, *, max_cosets: int | None = None, **keywords: Unpack[Asked[Point]]
) -> PlanarResult:
    """Place the fewest antennas on a grid so that every lag of the grid is measured.

    Parameters
    ----------
    shape
        The grid's width and height in points, which are half a wavelength apart.
    max_cosets
        Any array of at most so many antennas, or a proof of none.
    require, forbid
        Points (x, y) that must, or can't, take an antenna.
    survive_failure
        Lose no lag if any one antenna but the four corners fails.
    max_burst, costs, constrain, export_model
        As for `minimal_ruler`. Windows run along both axes, and don't wrap.
    **keywords
        See `Options`.

    Examples
    --------
    >>> import rulers
    >>> result = rulers.planar_array((7, 7))
    >>> result.m, str(result.status)
    (16, 'optimal')
    """
    options, lookup, rules = split(keywords)
    shape = checked_shape(shape)
    if constraints := TorusConstraints.checked(shape, **rules):
        checked_shape(shape, MAX_CONSTRAINED_POINTS)
    ceiling = None if max_cosets is None else whole_number(max_cosets, "the most antennas")
    return fewest_on_grid(shape, options, lookup, constraints, ceiling)


def fewest_on_grid(
    shape: Shape,
    options: Options,
    lookup: Lookup,
    constraints: TorusConstraints = _FREE,
    ceiling: int | None = None,
) -> PlanarResult:
    """`planar_array`, for checked arguments."""
    bound = _obstacle(shape, constraints) or first_bound(shape)
    question = PlanarResult(
        "planar", shape[0] * shape[1], "cosets", None, bound, "none", None, ceiling, constraints,
        shape=shape,
    )  # fmt: skip
    incumbent = Incumbent(question, Budget(options))
    required = len({*corners_of(shape), *constraints.require})
    reason = f"counting: {required} points are required with the corners"
    incumbent.prove(Bound(required, ProofKind.COUNTING, reason))
    if stored := stored_planar(shape, lookup):
        incumbent.prove(stored.bound)
    if not incumbent.settled:
        _take_known(incumbent, question, stored, lookup)

    def search(_: object) -> None:
        from rulers.problems.planar.search import search_planar

        search_planar(cast("Incumbent[PlanarArray]", incumbent), Unfolding(shape), constraints)

    return cast("PlanarResult", answer(incumbent, search, bool(stored) and not constraints))


def _obstacle(shape: Shape, constraints: TorusConstraints) -> Bound | None:
    if corners := corners_of(shape) & set(constraints.forbid):
        return impossible(f"the longest lags need the corner {min(corners)}")
    if not constraints:
        return None
    return shortfall(PlanarArray.from_mask(constraints.allowed(shape)), constraints)


def _take_known(
    incumbent: Incumbent, question: PlanarResult, stored: PlanarResult | None, lookup: Lookup
) -> None:
    known = [(stored.design, stored.method)] if stored and stored.design else []
    known += constructions(question.shape, lookup)
    if question.constraints:
        known = [(image, method) for array, method in known for image in array.images()]
        known = [each for each in known if question.admits(each[0])] or [_thinned(question)]
    best = min(known, key=lambda each: each[0].m)
    is_stored = stored is not None and best[0] == stored.design
    if incumbent.budget.options.engine == "cpsat" and not is_stored:
        incumbent.fallback = best
    elif incumbent.offer(*best) and stored is not None and is_stored:
        incumbent.result = replace(incumbent.result, rerun=stored.rerun)


def _thinned(question: PlanarResult) -> tuple[PlanarArray, str]:
    """Every allowed point, less those that can be spared, from the middle outwards."""
    (width, height), mask = question.shape, question.constraints.allowed(question.shape)
    inner = set(PlanarArray.from_mask(mask).points) - corners_of(question.shape)
    order = sorted(inner, key=lambda p: -min(p[0], width - 1 - p[0], p[1], height - 1 - p[1]))
    mask = thinned(mask, order, lambda rest: question.admits(PlanarArray.from_mask(rest)))
    return PlanarArray.from_mask(mask), "the allowed points, thinned"
