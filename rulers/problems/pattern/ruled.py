"""Patterns under rules, where the number of cosets is left open."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Unpack, cast

from rulers.catalog.stored import Keywords
from rulers.cpsat.grid import circle
from rulers.cpsat.scope import Scope
from rulers.designs.constraints import Constraints
from rulers.designs.errors import InputError
from rulers.designs.pattern import Pattern
from rulers.designs.result import Result
from rulers.designs.values import AnyDesign
from rulers.problems.asking import Asked, split
from rulers.problems.pattern.error_budget import variance_limit
from rulers.problems.pattern.solve import least_variance
from rulers.problems.ruled.call import Arguments
from rulers.problems.ruled.entry import obeys_rules
from rulers.problems.ruled.scopes import grid_scope
from rulers.problems.ruler.solve import fewest_cosets
from rulers.runtime.budget import Budget, Options

# A limit such as 15.7 is meant as the decimal, which a float misses by a little.
_ROUNDING = 1 + Fraction(1, 10**12)


def scope_within_variance(question: Result, arguments: Arguments) -> Scope:
    """Every number of cosets, with the limit that `smallest_pattern` was given."""
    n = question.n
    limits = (arguments.get(name) for name in ("max_variance", "nmse", "snapshots"))
    limit = Fraction(variance_limit(*cast("tuple[float, float, int]", limits))) * _ROUNDING
    if arguments.get("spectrum") is None:
        return Scope(range(1, n + 1), partial(circle, n), most_variance=limit)

    by_value = replace(question, objective="relative_variance")

    def accepts(design: AnyDesign) -> bool:
        return by_value.score(design) <= limit

    return Scope(range(1, n + 1), partial(circle, n), accepts=accepts)


@obeys_rules(grid_scope)
def _row(n: int, m: int | None, **keywords: Unpack[Asked[int]]) -> Result[Pattern]:
    """The least variance of m cosets; with no m, the smallest ruler."""
    options, lookup, rules = split(keywords)
    constraints = Constraints.checked(n, **rules)
    if m is None:
        return fewest_cosets(n, options, lookup, constraints)
    return least_variance(n, m, options, lookup, constraints)


def rows_under_rules(
    n: int,
    sizes: Callable[[int], list[int]],
    nested: bool,
    keywords: Asked[int],
    rows: list[Result[Pattern]],
) -> None:
    """Add a row for each size that gets a design. `sizes` lists them from the fewest cosets."""
    for name in ("costs", "export_model"):
        if keywords.get(name) is not None:
            raise InputError(f"`{name}` is for one design, not for a table of variances")
    if nested:
        raise InputError("`nested` takes `require`, `forbid` and `survive_failure`, but no rules")
    # Each row reads these again.
    keywords = cast(
        "Asked[int]", {k: list(v) if isinstance(v, Iterator) else v for k, v in keywords.items()}
    )
    search = {name: value for name, value in keywords.items() if name in Keywords.__optional_keys__}
    budget = Budget(options := Options(**cast("Keywords", search)))

    def share(parts: int) -> Asked[int]:
        seconds = max(budget.remaining / parts, 1e-3)
        return {**keywords, "time_limit": 0 if options.time_limit == 0 else seconds}

    least = _row(n, None, **share(4)).lower_bound
    wanted = [] if least is None else sizes(int(least))
    for done, m in enumerate(wanted):
        # The largest sizes are often refuted at once, so the first may take more than their part.
        row = _row(n, m, **share((len(wanted) - done + 1) // 2))
        if row.design is not None:
            rows.append(row)
