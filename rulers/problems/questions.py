"""The public questions about rulers and patterns, each passed to the folder that answers it."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Unpack, cast, overload

from numpy.typing import ArrayLike

from rulers.catalog.stored import with_rival
from rulers.cpsat.scope import Scope
from rulers.designs.constraints import Constraints
from rulers.designs.errors import MAX_PATTERN_PERIOD, MAX_RULER_PERIOD, InputError, whole_number
from rulers.designs.optima import Optima
from rulers.designs.pattern import Pattern
from rulers.designs.result import Result
from rulers.designs.torus import Point, Shape, checked_shape
from rulers.problems.asking import Asked, Rules, split
from rulers.problems.optima import every_optimum
from rulers.problems.pattern.relative_variance import RelativeVariance, checked_powers
from rulers.problems.ruled.call import Arguments
from rulers.problems.ruled.entry import obeys_rules
from rulers.signal.spectrum.spectrum import Spectrum
from rulers.signal.spectrum.variance import checked_method

if TYPE_CHECKING:
    from rulers.designs.torus_answers import TorusConstraints, TorusResult

Powers = ArrayLike | Spectrum | str | Path


class _AskedOfTorus(Asked[Point], total=False):
    separable: bool
    max_antennas: int | None


def _constraints(n: int, rules: Rules[int | Point]) -> Constraints:
    return Constraints.checked(n, **cast("Rules[int]", rules))


def _torus_constraints(
    shape: Shape, rules: Rules[int | Point], separable: bool, max_antennas: int | None
) -> "TorusConstraints":
    from rulers.designs.torus_answers import TorusConstraints

    pins = cast("Rules[Point]", rules)
    return TorusConstraints.checked(shape, **pins, separable=separable, max_antennas=max_antennas)


def _check_dimensions(
    n: object, separable: bool, max_antennas: int | None, in_one: Mapping[str, object]
) -> None:
    """Refuse the arguments that suit only one dimension if n is a shape, or else only two."""
    shaped, in_two = (
        isinstance(n, tuple | list),
        {"separable": separable, "max_antennas": max_antennas},
    )
    for name, value in (in_one if shaped else in_two).items():
        if value is not None and value is not False:
            needs = "one period, not a shape" if shaped else "a shape of two periods, not one"
            raise InputError(f"`{name}` needs {needs}")


def _grid_scope(question: Result, arguments: Arguments) -> Scope:
    from rulers.problems.ruled.scopes import grid_scope

    return grid_scope(question, arguments)


def _pattern_scope(question: Result, arguments: Arguments) -> Scope:
    from rulers.problems.coherence.universal import pattern_scope
    from rulers.problems.pattern.ruled import scope_within_variance

    if question.requested_m is None:
        return scope_within_variance(question, arguments)
    return _grid_scope(question, arguments) if question.kind == "torus" else pattern_scope(question)


def _measure(n: int, spectrum: Powers, method: str) -> RelativeVariance:
    if isinstance(spectrum, str | Path):
        from rulers.signal.spectrum.power_files import read_powers

        spectrum = read_powers(spectrum, n)
    powers = spectrum.bin_powers(n) if isinstance(spectrum, Spectrum) else spectrum
    return RelativeVariance(checked_powers(n, powers), method)


@overload
def minimal_ruler(
    n: int,
    *,
    max_cosets: int | None = ...,
    all: Literal[False] = ...,
    **keywords: Unpack[Asked[int]],
) -> Result[Pattern]: ...
@overload
def minimal_ruler(n: int, *, all: Literal[True], **keywords: Unpack[Asked[int]]) -> Optima: ...
@overload
def minimal_ruler(
    n: Shape, *, max_cosets: int | None = ..., **keywords: Unpack[_AskedOfTorus]
) -> "TorusResult": ...
@obeys_rules(_grid_scope)
def minimal_ruler(
    n: int | Shape,
    *,
    max_cosets: int | None = None,
    all: bool = False,
    separable: bool = False,
    max_antennas: int | None = None,
    **keywords: Unpack[Asked[int | Point]],
) -> Result | Optima:
    """Find the fewest cosets of period n that measure every lag.

    Parameters
    ----------
    n
        The period in Nyquist samples, or a pair of periods in space and time.
    max_cosets
        Any ruler of at most this many cosets will do.
    all
        List every optimum, up to shifts and unit multipliers.
    separable, max_antennas
        In two dimensions: every antenna has the same time cosets; the most space cosets.
    require, forbid
        Cosets, counted from 0, that must or must not be kept. In two dimensions they are points
        (space coset, time coset).
    survive_failure
        The ruler must stay identifiable when any one coset is lost.
    max_burst
        (K, W): at most K kept in any W consecutive positions, around the end of the period too.
    costs
        A cost for each position. The objective is then their sum.
    constrain
        A function ``rule(model, kept, gamma)``, or a list of them, that adds constraints to the
        CP-SAT model. It gets a Boolean for each position, and the count of each lag.
    export_model
        Write that model to this file first: binary if it ends in .pb or .bin, or else as text.
    **keywords
        How to search: see `Options`.

    Returns
    -------
    Result
        Or `Optima`, with `all`. Its `better_pattern` is a stored pattern with as many cosets and
        less variance, if there is one.

    Examples
    --------
    >>> import rulers
    >>> ruler = rulers.minimal_ruler(18)
    >>> ruler.m, str(ruler.status)
    (5, 'optimal')
    >>> joint = rulers.minimal_ruler((8, 8))
    >>> joint.m, joint.product.m
    (10, 16)
    """
    _check_dimensions(n, separable, max_antennas, {"all": all})
    options, lookup, rules = split(keywords)
    ceiling = None if max_cosets is None else whole_number(max_cosets, "the most cosets")
    if isinstance(n, tuple | list):
        from rulers.problems.torus.solve import torus_ruler

        shape = checked_shape(n)
        hardware = _torus_constraints(shape, rules, separable, max_antennas)
        return torus_ruler(shape, options, lookup, hardware, ceiling)
    from rulers.problems.ruler.solve import fewest_cosets

    n = whole_number(n, "the period N", most=MAX_RULER_PERIOD)
    if all and ceiling is not None:
        raise InputError("`all` lists the rulers of the fewest cosets; leave out `max_cosets`")
    solve = partial(fewest_cosets, n, options, lookup, _constraints(n, rules), ceiling)
    return every_optimum(n, options, solve) if all else with_rival(solve(), lookup)


@overload
def optimal_pattern(
    n: int,
    m: int,
    *,
    all: Literal[False] = ...,
    objective: str = ...,
    universal: bool = ...,
    identifiable: bool = ...,
    spectrum: Powers | None = ...,
    method: str = ...,
    **keywords: Unpack[Asked[int]],
) -> Result[Pattern]: ...
@overload
def optimal_pattern(
    n: int, m: int, *, all: Literal[True], method: str = ..., **keywords: Unpack[Asked[int]]
) -> Optima: ...
@overload
def optimal_pattern(n: Shape, m: int, **keywords: Unpack[_AskedOfTorus]) -> "TorusResult": ...
@obeys_rules(_pattern_scope)
def optimal_pattern(
    n: int | Shape,
    m: int,
    *,
    all: bool = False,
    objective: str = "variance",
    universal: bool = False,
    identifiable: bool = False,
    spectrum: Powers | None = None,
    method: str = "ls",
    separable: bool = False,
    max_antennas: int | None = None,
    **keywords: Unpack[Asked[int | Point]],
) -> Result | Optima:
    """Find the m cosets of period n with the least variance V.

    Parameters
    ----------
    n
        The period in Nyquist samples, or a pair of periods in space and time.
    m
        The number of cosets.
    objective
        "coherence" minimises that in place of V, for recovering a sparse signal itself.
    universal
        Only patterns whose Kruskal rank is m.
    identifiable
        With the objective "coherence": measure every lag too. The least variance always does.
    spectrum
        A linear power for each of the n bins, in FFT order, or a `Spectrum`. The relative
        variance for that spectrum is minimised in place of V.
    method
        The estimator whose variance is meant, "ls" or "ml". On white noise they agree.
    all, separable, max_antennas, require, forbid, survive_failure, **keywords
        As for `minimal_ruler`.

    Returns
    -------
    Result
        Or `Optima`, with `all`.

    Examples
    --------
    >>> import rulers
    >>> rulers.optimal_pattern(18, 8).variance
    5.375
    >>> round(rulers.optimal_pattern(13, 4, objective="coherence").coherence, 3)
    0.433
    >>> rulers.optimal_pattern((6, 6), 15).design.gamma[1, 2].item()
    6
    """
    if objective not in ("variance", "coherence"):
        raise InputError(f"a pattern's `objective` is variance or coherence, not {objective!r:.40}")
    recovery = {'objective="coherence"': objective == "coherence", "universal": bool(universal)}
    _check_dimensions(n, separable, max_antennas, {"all": all, "spectrum": spectrum, **recovery})
    options, lookup, rules = split(keywords)
    m, method = whole_number(m, "the number of cosets M"), checked_method(method)
    if isinstance(n, tuple | list):
        from rulers.problems.torus.solve import torus_pattern

        shape = checked_shape(n, MAX_PATTERN_PERIOD)
        hardware = _torus_constraints(shape, rules, separable, max_antennas)
        return torus_pattern(shape, m, options, lookup, hardware)
    n = whole_number(n, "the period N of a pattern", most=MAX_PATTERN_PERIOD)
    constraints = _constraints(n, rules)
    if asked := next(filter(recovery.get, recovery), None):
        if all or spectrum is not None:
            raise InputError(f"`{asked}` doesn't go with `all` or `spectrum`")
        from rulers.problems.coherence.solve import least_for_recovery

        every_lag = bool(identifiable) and objective == "coherence"
        constraints = replace(constraints, universal=bool(universal), every_lag=every_lag)
        return least_for_recovery(n, m, objective, options, lookup, constraints)
    if spectrum is None:
        from rulers.problems.pattern.solve import least_variance

        solve = partial(least_variance, n, m, options, lookup, constraints)
        return every_optimum(n, options, solve) if all else solve()
    if all:
        raise InputError("`all` lists the optima for white noise; leave out `spectrum`")
    from rulers.problems.pattern.for_spectrum import least_relative_variance

    return least_relative_variance(m, _measure(n, spectrum, method), options, lookup, constraints)


@obeys_rules(_pattern_scope)
def smallest_pattern(
    n: int,
    max_variance: float | None = None,
    *,
    nmse: float | None = None,
    snapshots: int | None = None,
    spectrum: Powers | None = None,
    method: str = "ls",
    **keywords: Unpack[Asked[int]],
) -> Result[Pattern]:
    """Find the fewest cosets whose variance is within a limit. The bound is on the cosets.

    Parameters
    ----------
    n
        The period in Nyquist samples.
    max_variance
        The most V; with a `spectrum`, the most relative variance.
    nmse, snapshots
        In its place: the most mean squared relative error from that many snapshots.
    spectrum, method, require, forbid, survive_failure, **keywords
        As for `optimal_pattern`.

    Examples
    --------
    >>> import rulers
    >>> rulers.smallest_pattern(18, nmse=0.01, snapshots=694).m
    8
    """
    from rulers.problems.pattern.error_budget import fewest_for_variance, variance_limit

    n = whole_number(n, "the period N of a pattern", most=MAX_PATTERN_PERIOD)
    limit, method = variance_limit(max_variance, nmse, snapshots), checked_method(method)
    options, lookup, rules = split(keywords)
    constraints = Constraints.checked(n, **rules)
    if spectrum is None:
        return fewest_for_variance(n, limit, options, lookup, constraints)
    from rulers.problems.pattern.for_spectrum import fewest_within

    return fewest_within(limit, _measure(n, spectrum, method), options, lookup, constraints)
