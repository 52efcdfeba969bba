"""The shortest schedule, the least variance with Z slots, and the smallest slots with Z slots."""

from bisect import bisect_left
from dataclasses import replace
from functools import partial
from itertools import count, cycle, islice
from typing import Unpack

from rulers.constructions.coverings import constructed_covering, constructed_length, padded
from rulers.designs.bounds import schedule_bound, schedule_variance_bound
from rulers.designs.errors import (
    MAX_SCHEDULE_ENTRIES,
    MAX_SCHEDULE_PERIOD,
    MAX_SLOTS,
    InputError,
    whole_number,
)
from rulers.designs.result import Bound, ProofKind, Result
from rulers.designs.schedule import Schedule
from rulers.runtime.budget import Budget, Options
from rulers.runtime.incumbent import Incumbent, Interrupted
from rulers.solve.stored import Keywords, Lookup, lookup_for, starting_from, wants_search

_BALANCE_SECONDS = 0.3
_ATTEMPTS_BEFORE_CPSAT = 30
_FIRST_ROUNDS = 6
_MOST_BALANCED_ENTRIES = 50_000


def covering_schedule(
    n: int, m: int | None = None, *, slots: int | None = None, **keywords: Unpack[Keywords]
) -> Result:
    """Design a schedule in which every two of n cosets share a slot.

    With `m` alone, find the fewest slots of m cosets. With `m` and `slots`, find the least
    variance. With `slots` alone, find the fewest cosets a slot. See `Options` for the keywords.
    """
    n = whole_number(n, "the period N of a schedule", most=MAX_SCHEDULE_PERIOD)
    m = None if m is None else whole_number(m, "the number of cosets M")
    options = Options(**keywords)
    lookup = lookup_for(options)
    if slots is None:
        if m is None:
            raise InputError("give the cosets a slot (M), the number of slots (--slots), or both")
        return shortest(n, m, options, lookup)
    z = whole_number(slots, "the number of slots", most=MAX_SLOTS)
    if m is None:
        return _smallest_slots(n, z, options, lookup)
    if m <= n:
        whole_number(z * m, "slots times cosets a slot", most=MAX_SCHEDULE_ENTRIES)
    return _least_variance(n, m, z, options, lookup)


def shortest(n: int, m: int, options: Options, lookup: Lookup, goal: int = 0) -> Result:
    """The fewest slots. The search ends early once it is down to `goal`."""
    stored = lookup("schedule", n, m)
    incumbent = _shortest_incumbent(n, m, stored, _search_budget(options))
    if stored is not None and not wants_search(incumbent, lookup):
        return incumbent.result
    result = incumbent.solve(partial(_shorten, lookup=lookup, goal=goal))
    if stored is not None and result.design is stored.design:
        return result
    return _finished(result, options, balance=True)


def _search_budget(options: Options) -> Budget:
    """The time limit, less what `_finished` will take."""
    return Budget(options, max(options.seconds - _BALANCE_SECONDS, options.seconds / 2))


def _shortest_incumbent(n: int, m: int, stored: Result | None, budget: Budget) -> Incumbent:
    question = Result("schedule", n, "slots", None, schedule_bound(n, m), "none", requested_m=m)
    incumbent = starting_from(question, stored, budget)
    if incumbent.design is None and not incumbent.settled:
        slots, method = constructed_covering(n, m)
        start = Schedule(n, padded(slots, n, m)), method
        if budget.options.engine == "cpsat" and 2 < m < n:
            incumbent.fallback = start
        else:
            incumbent.offer(*start)
    return incumbent


def _shorten(incumbent: Incumbent, lookup: Lookup, goal: int) -> None:
    budget, n = incumbent.budget, incumbent.n
    engine = budget.options.engine
    if engine == "cpsat":
        _shorten_by_cpsat(incumbent, goal, effort=None)
        return
    from rulers.solve.covering_attempts import CoveringSearch

    def known(other_n: int, other_m: int) -> tuple[tuple[int, ...], ...] | None:
        stored = lookup("schedule", other_n, other_m)
        return stored.slots if stored else None

    assert isinstance(incumbent.design, Schedule)
    least = max(goal, int(incumbent.result.bound.value or 0))
    search = CoveringSearch(incumbent.design, least, budget, known, incumbent.offer)
    search.run(_ATTEMPTS_BEFORE_CPSAT)
    if engine == "auto" and search.best.z > least and (search.best.z <= 9 or n <= 12):
        _shorten_by_cpsat(incumbent, goal, effort=2)
    search.run()


def _shorten_by_cpsat(incumbent: Incumbent, goal: int, effort: float | None) -> None:
    from rulers.cpsat import schedules

    n, m = incumbent.n, incumbent.result.m or 0

    def attempt(z: int, effort: float | None) -> bool:
        before = incumbent.result
        if bound := schedules.cover(n, m, z, incumbent.budget, incumbent.offer, effort):
            incumbent.prove(bound)
        return incumbent.result is not before

    # The bound is often the answer, so work up from it before working down.
    while not incumbent.done and attempt(
        max(goal, int(incumbent.result.bound.value or 0)), effort or 1
    ):
        if incumbent.design is not None and len(incumbent.design.slots) <= goal:
            return
    while not incumbent.done:
        if incumbent.design is not None:
            z = len(incumbent.design.slots) - 1
        else:
            assert incumbent.fallback is not None
            z = len(incumbent.fallback[0].slots)
        if z < goal or not attempt(z, effort):
            return


def _finished(result: Result, options: Options, balance: bool) -> Result:
    """Lower the variance at the same length, then order the slots."""
    design = result.design
    if not isinstance(design, Schedule) or design.z == 1:
        return result
    from rulers.search.slot_order import ordered

    try:
        if balance and options.engine != "cpsat" and design.z * design.m <= _MOST_BALANCED_ENTRIES:
            bound = schedule_variance_bound(design.n, design.m, design.z)
            question = replace(result, objective="variance", bound=bound)
            incumbent = Incumbent(question, Budget(options, _BALANCE_SECONDS))
            design = incumbent.solve(partial(_balance, rounds=1)).design
        assert isinstance(design, Schedule)
        return replace(result, design=ordered(design))
    except KeyboardInterrupt:
        raise Interrupted(result) from None


def _balance(incumbent: Incumbent, rounds: int | None = None) -> None:
    from rulers.search.covering_balance import balanced

    budget = incumbent.budget

    def anneal(number: int) -> None:
        design, rng = incumbent.design, budget.rng(number)
        assert isinstance(design, Schedule)
        moves = min(400 * design.z * design.n, 20_000_000 // (design.m + 20))
        heat, gap_cost = 0.03, 1e3
        if number:
            # Temperatures follow the step in 1/λ at the mean pair count.
            mean = design.z * (design.m / design.n) ** 2
            heat = 10 ** rng.uniform(-1.2, 0.3) / mean**2
            moves, gap_cost = moves * min(number, 20), rng.choice([0.5, 1, 2, 1e3])
        better = balanced(design, moves, heat, gap_cost, rng, budget.flag)
        incumbent.offer(better, incumbent.result.method)

    numbers = count(_FIRST_ROUNDS) if rounds is None else range(rounds)
    budget.each(partial(anneal, number) for number in numbers)


def _cover_within(n: int, m: int, z: int, budget: Budget, lookup: Lookup) -> Result:
    """Search for a schedule of at most z slots, from inside a running search."""
    stored = lookup("schedule", n, m)
    inner = _shortest_incumbent(n, m, stored, budget)
    if inner.fallback is not None and len(inner.fallback[0].slots) <= z:
        inner.offer(*inner.fallback)
    hopeless = inner.result.bound.value is None or inner.result.bound.value > z
    enough = inner.design is not None and len(inner.design.slots) <= z
    if not (hopeless or enough or inner.done):
        _shorten(inner, lookup, goal=z)
    budget.stop()
    return inner.result


def _repeated(result: Result, z: int) -> Schedule | None:
    """The result's slots, repeated to make z, if there are no more than z."""
    if result.slots is None or len(result.slots) > z:
        return None
    return Schedule(result.n, islice(cycle(result.slots), z))


def _least_variance(n: int, m: int, z: int, options: Options, lookup: Lookup) -> Result:
    bound = schedule_variance_bound(n, m, z)
    question = Result("schedule", n, "variance", None, bound, "none", requested_m=m)

    def search(incumbent: Incumbent) -> None:
        budget = incumbent.budget
        short = _cover_within(n, m, z, budget.part(), lookup)
        if (start := _repeated(short, z)) is None:
            if short.bound.value is not None and short.bound.value > z:
                incumbent.prove(replace(short.bound, value=None))
            return
        balancing = options.engine != "cpsat"
        incumbent.offer(start, short.method + ", then annealing" * balancing)
        if balancing:
            _balance(incumbent, rounds=_FIRST_ROUNDS)
        if not incumbent.done and (not balancing or (options.engine == "auto" and n * z <= 80)):
            from rulers.cpsat import schedules

            if schedules.fits(n, z):
                effort = 2 if balancing else None
                incumbent.prove(
                    schedules.minimise_variance(n, m, z, budget, incumbent.offer, effort)
                )
        if balancing:
            _balance(incumbent)

    return _finished(
        Incumbent(question, _search_budget(options)).solve(search), options, balance=False
    )


def _smallest_slots(n: int, z: int, options: Options, lookup: Lookup) -> Result:
    def too_small(m: int, proof: Bound) -> Bound:
        return Bound(m + 1, proof.kind, f"M = {m} needs more than {z} slots; {proof.reason}")

    least = next(m for m in range(1, n + 1) if (schedule_bound(n, m).value or z + 1) <= z)
    whole_number(z * least, "slots times cosets a slot", most=MAX_SCHEDULE_ENTRIES)
    bound = Bound(1, ProofKind.COUNTING, "counting: a slot has at least one coset")
    if least > 1:
        bound = too_small(least - 1, schedule_bound(n, least - 1))

    def settle(incumbent: Incumbent, m: int, seconds: float) -> bool:
        short = _cover_within(n, m, z, incumbent.budget.part(seconds), lookup)
        if (design := _repeated(short, z)) is not None:
            incumbent.offer(design, short.method)
        elif (short.bound.value or 0) > z:
            incumbent.prove(too_small(m, short.bound))
        return design is not None

    def known_length(m: int) -> int:
        stored = lookup("schedule", n, m)
        return len(stored.slots or ()) if stored else constructed_length(n, m)

    def search(incumbent: Incumbent) -> None:
        while not incumbent.done and incumbent.design is not None:
            m = incumbent.design.m - 1
            if options.time_limit is None and lookup("schedule", n, m):
                return
            if not settle(incumbent, m, float("inf")):
                return

    incumbent = Incumbent(
        Result("schedule", n, "cosets", None, bound, "none"), _search_budget(options)
    )
    # Known lengths fall with m, nearly always, so bisection finds a good start with no search.
    sizes = range(least, min(n, 2 * least))
    settle(incumbent, least + bisect_left(sizes, True, key=lambda m: known_length(m) <= z), 0)
    return _finished(incumbent.solve(search), options, balance=True)
