"""The schedule solver, and its two questions that have a fixed number of slots."""

from bisect import bisect_left
from dataclasses import replace
from functools import partial
from itertools import cycle, islice
from typing import Unpack, cast

from rulers.catalog.stored import Keywords, Lookup, lookup_for
from rulers.cpsat.scope import Scope
from rulers.cpsat.slots import Slots
from rulers.cpsat.turn import by_cpsat
from rulers.designs.errors import (
    MAX_SCHEDULE_ENTRIES,
    MAX_SCHEDULE_PERIOD,
    MAX_SLOTS,
    InputError,
    whole_number,
)
from rulers.designs.result import Bound, ProofKind, Result
from rulers.designs.schedule import Schedule
from rulers.problems.asking import AskedOfSchedule
from rulers.problems.ruled.call import Arguments
from rulers.problems.ruled.entry import obeys_rules
from rulers.problems.schedule.bounds import schedule_bound, schedule_variance_bound
from rulers.problems.schedule.constructions.geometries import constructed_length
from rulers.problems.schedule.finish.polish import (
    FIRST_ROUNDS,
    finished,
    lower_variance,
    search_budget,
)
from rulers.problems.schedule.shortest import cover_within, shortest
from rulers.runtime.budget import Options
from rulers.runtime.incumbent import Incumbent
from rulers.runtime.resuming import resumed
from rulers.runtime.stopping import amending

# CP-SAT gets a turn at the variance up to this many slots times cosets, with this effort. Past
# that it proves nothing, and takes time from the annealing.
_CPSAT_ENTRIES, _CPSAT_EFFORT = 80, 2


def _scope(question: Result, arguments: Arguments) -> Scope:
    """Every number of slots, or of cosets a slot, that the question leaves open."""
    n, m, z = question.n, question.requested_m, cast("int | None", arguments.get("slots"))
    if m is None:
        return Scope(range(1, n + 1), partial(Slots, n, z=int(z or 0)))
    if z is None:
        return Scope(range(1, MAX_SLOTS + 1), partial(Slots, n, m))
    return Scope.of(Slots(n, m, int(z)))


@obeys_rules(_scope)
def covering_schedule(
    n: int,
    m: int | None = None,
    *,
    slots: int | None = None,
    gentle_order: bool = False,
    **keywords: Unpack[AskedOfSchedule],
) -> Result[Schedule]:
    """Design a schedule in which every two of n cosets share a slot.

    With `m` alone, find the fewest slots of m cosets. With `m` and `slots`, find the least
    variance. With `slots` alone, find the fewest cosets a slot.

    Parameters
    ----------
    n
        The period, in Nyquist samples.
    m
        The cosets in each slot.
    slots
        The number of slots.
    gentle_order
        Order the slots for a long `shortest_gap`, in place of few switches.
    max_burst, costs, constrain, export_model
        As for `minimal_ruler`. A rule's `kept` is Z×N, and its `gamma` the N×N counts of shared
        slots. A coset costs its cost in each slot that holds it.
    **keywords
        How to search; see `Options`.

    Returns
    -------
    Result
        The schedule as `slots`, with its variance, status and proof.

    Examples
    --------
    >>> import rulers
    >>> result = rulers.covering_schedule(40, 14)
    >>> len(result.slots), str(result.status)
    (12, 'optimal')
    """
    if gentle_order:
        with amending(_gently_ordered):
            return _gently_ordered(covering_schedule(n, m, slots=slots, **keywords))
    n = whole_number(n, "the period N of a schedule", most=MAX_SCHEDULE_PERIOD)
    m = None if m is None else whole_number(m, "the number of cosets M")
    options = Options(**cast("Keywords", keywords))
    lookup = lookup_for(options)
    if slots is None:
        if m is None:
            raise InputError("give the cosets a slot (M), the number of slots (`slots`), or both")
        return shortest(n, m, options, lookup)
    z = whole_number(slots, "the number of slots", most=MAX_SLOTS)
    if m is None:
        return _smallest_slots(n, z, options, lookup)
    if m <= n:
        whole_number(z * m, "slots times cosets a slot", most=MAX_SCHEDULE_ENTRIES)
    return _least_variance(n, m, z, options, lookup)


def _gently_ordered(result: Result[Schedule]) -> Result[Schedule]:
    return replace(result, design=result.design and result.design.gentlest())


def _repeated(result: Result, z: int) -> Schedule | None:
    """The result's slots, repeated to make z, if there are no more than z."""
    if result.slots is None or len(result.slots) > z:
        return None
    return Schedule(result.n, islice(cycle(result.slots), z))


def _least_variance(n: int, m: int, z: int, options: Options, lookup: Lookup) -> Result[Schedule]:
    bound = schedule_variance_bound(n, m, z)
    question = Result[Schedule]("schedule", n, "variance", None, bound, "none", requested_m=m)

    def search(incumbent: Incumbent[Schedule]) -> None:
        budget = incumbent.budget
        short = cover_within(n, m, z, budget.part(), lookup)
        if (start := _repeated(short, z)) is None:
            if short.bound.value is not None and short.bound.value > z:
                incumbent.prove(replace(short.bound, value=None))
            return
        balancing = options.engine != "cpsat"
        incumbent.offer(start, short.method + ", then annealing" * balancing)
        if balancing:
            lower_variance(incumbent, rounds=FIRST_ROUNDS)
        small = options.engine == "auto" and n * z <= _CPSAT_ENTRIES
        if small or not balancing:
            by_cpsat(incumbent, Slots(n, m, z), _CPSAT_EFFORT if balancing else None)
        if balancing:
            lower_variance(incumbent)

    return finished(
        resumed(Incumbent(question, search_budget(options)), search, z), options, balance=False
    )


def _smallest_slots(n: int, z: int, options: Options, lookup: Lookup) -> Result[Schedule]:
    def too_small(m: int, proof: Bound) -> Bound:
        return Bound(m + 1, proof.kind, f"M = {m} needs more than {z} slots; {proof.reason}")

    least = next(m for m in range(1, n + 1) if (schedule_bound(n, m).value or z + 1) <= z)
    whole_number(z * least, "slots times cosets a slot", most=MAX_SCHEDULE_ENTRIES)
    bound = Bound(1, ProofKind.COUNTING, "counting: a slot has at least one coset")
    if least > 1:
        bound = too_small(least - 1, schedule_bound(n, least - 1))

    def settle(incumbent: Incumbent, m: int, seconds: float) -> bool:
        short = cover_within(n, m, z, incumbent.budget.part(seconds), lookup)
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
            stored_will_do = options.time_limit is None and lookup("schedule", n, m)
            if not settle(incumbent, m, 0 if stored_will_do else float("inf")):
                return

    incumbent = Incumbent(
        Result[Schedule]("schedule", n, "cosets", None, bound, "none"), search_budget(options)
    )
    # Known lengths fall with m, nearly always, so bisection finds a good start with no search.
    sizes = range(least, min(n, 2 * least))
    settle(incumbent, least + bisect_left(sizes, True, key=lambda m: known_length(m) <= z), 0)
    return finished(resumed(incumbent, search, z), options, balance=True)
