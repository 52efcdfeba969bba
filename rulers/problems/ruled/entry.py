"""The one way in which rules reach a design function. It loads no solver unless there are rules."""

import inspect
from collections.abc import Callable, Iterator
from functools import wraps
from typing import ParamSpec, TypeVar, cast

from rulers.designs.result import Result, Status
from rulers.problems.asking import OwnRules
from rulers.problems.ruled.call import Call, ScopeOf
from rulers.runtime.budget import Budget

P = ParamSpec("P")
R = TypeVar("R")
# Side constraints are often refuted at once. Past these sizes, a conflict would keep that waiting.
_MOST_POSITIONS, _MOST_PINS = 257, 40


def obeys_rules(scope_of: ScopeOf) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Give a design function the keywords of `OwnRules`, and name the rules that conflict.

    The function itself never sees those keywords. `scope_of` says where its designs lie.
    """
    return lambda function: _obeying(function, scope_of)


def _obeying(function: Callable[P, R], scope_of: ScopeOf) -> Callable[P, R]:
    signature = inspect.signature(function)

    @wraps(function)
    def answer(*args: P.args, **keywords: P.kwargs) -> R:
        arguments = signature.bind(*args, **keywords).arguments
        arguments |= arguments.pop("keywords", {})
        # The function may be called again, and an iterator can be read only once.
        arguments = {k: list(v) if isinstance(v, Iterator) else v for k, v in arguments.items()}
        given = {name: arguments.pop(name, None) for name in OwnRules.__optional_keys__}
        call = Call(function, arguments, scope_of)
        if any(value is not None for value in given.values()):
            from rulers.problems.ruled.solve import under_rules

            if (ruled := under_rules(call, **cast("OwnRules", given))) is not None:
                return cast("R", ruled)
        return cast("R", _plainly(call, Budget(call.options)))

    return answer


def _plainly(call: Call, budget: Budget) -> object:
    """The function's own answer; if side constraints leave no design, with those to blame."""
    result = call.function(**call.arguments)
    if not isinstance(result, Result) or result.status is not Status.INFEASIBLE:
        return result
    # An array whose aperture was left open has no period yet.
    small = (result.n or (result.m or 0) ** 2) <= _MOST_POSITIONS
    if (
        not (small and 2 <= len(result.all_rules) <= _MOST_PINS)
        or budget.options.engine == "search"
    ):
        return result
    from rulers.problems.ruled.conflict import with_conflict

    return with_conflict(result, call, budget)
