"""The search for a short covering: many attempts from different starts, the best run longer."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import count, islice

from numpy.random import Generator as Rng

from rulers.designs.schedule import Schedule
from rulers.problems.schedule.constructions.geometries import (
    constructed_covering,
    constructed_length,
    padded,
)
from rulers.problems.schedule.local.bundles import BundleSearch, suits_bundles
from rulers.problems.schedule.local.resolved_starts import ResolvedStarts
from rulers.problems.schedule.local.search import MAX_TABLE, repair
from rulers.problems.schedule.local.smaller import Known, SmallerCoverings
from rulers.problems.schedule.local.starts import Start, Starts
from rulers.problems.schedule.local.weights import Slots, fitted, is_covering
from rulers.problems.schedule.orbits.split_coset import split_start, suits_splitting
from rulers.problems.schedule.orbits.symmetric import SymmetricSearch, suits_symmetry
from rulers.problems.schedule.orbits.symmetric_bundles import (
    SymmetricBundles,
    suits_symmetric_bundles,
)
from rulers.problems.schedule.orbits.symmetric_starts import SymmetricStarts
from rulers.runtime.budget import Budget
from rulers.search.ranking import Ranking

Starter = Callable[[int, Rng], Start | None]

# A start's first moves, in all and for each slot. Then the best share of the starts go on, so many
# times longer, for so many stages; a smaller share favours breadth over depth.
_MOVES, _MOVES_A_SLOT, _SHARE, _LONGER, _STAGES = 4000, 20, 0.25, 5, 5
# Pair weights do best with few slots, and annealing with more than this many times M. This share
# of the runs takes the method that suits.
_MANY_SLOTS, _SUITED_SHARE = 5, 0.75
# Temperatures run from the coldest to the hottest, which rises with M. Colder keeps more of a
# start's structure, and hotter escapes more.
_COLDEST, _HOTTEST, _HOTTER_A_COSET = 0.12, 0.22, 0.03
# How often the exact search aims at the goal, rather than between it and the best so far. Tight
# coverings are the quicker to find where they exist.
_GOAL_SHARE = 0.75
# Its turns in a row where it suits, and those of the starts that pass its finds to nearby periods.
# It finds what the others can't, but nothing in between.
_TIGHT_TURNS, _ADJACENT_TURNS = 6, 3
# The same for the search over bundles, whose attempts are short.
_BUNDLE_TURNS = 60
# The same for resolvable designs, where one has about the right size.
_RESOLVED_TURNS = 6
# Sizes that outlast so many attempts get a further search between the turns: uneven symmetries
# after every few, and a split coset after the rest. Or they get symmetric bundles: after each turn,
# or after every few where the turns are short ones over bundles.
_PLAIN_ATTEMPTS, _UNEVEN_EVERY, _SYMMETRIC_BUNDLES_EVERY = 30, 3, 4


class CoveringSearch:
    """Shortens a covering of n cosets by slots of m until it has `goal` slots."""

    def __init__(
        self,
        start: Schedule,
        goal: int,
        budget: Budget,
        known: Known,
        report: Callable[[Schedule, str], object],
    ) -> None:
        self.n, self.m = n, m = start.n, start.m
        self.best = start
        self.goal = goal
        self._budget, self._report = budget, report
        self._ranking = Ranking()
        self._numbers = count()
        smaller = SmallerCoverings(known, budget)
        self._starts = Starts(n, m, smaller)
        self._resolved = ResolvedStarts(n, m, smaller, budget.flag)
        self._loose = SymmetricStarts(n, m, goal, budget.flag)
        self._bundles = BundleSearch(n, m, self._starts, budget.flag)
        self._symmetric_bundles = SymmetricBundles(n, m, budget.flag)

        def fill(size: int, hole: int) -> list[list[int]]:
            return smaller.covering(size, m, hole)

        self._tight = SymmetricSearch(n, m, fill, budget.flag)
        self._uneven = SymmetricSearch(n, m, fill, budget.flag, uneven=True)

    @property
    def _finished(self) -> bool:
        return self.best.z <= self.goal or self._budget.over

    def run(self, attempts: int | None = None) -> None:
        """Make further attempts on all workers, without end if no number is given."""
        if self.best.z * self.n <= MAX_TABLE:
            if constructed_length(self.n, self.m) < self.best.z:
                self._accept(*constructed_covering(self.n, self.m))
            for slots, origin in self._starts.implied():
                self._accept(slots, origin)
            self._budget.each(self._attempts(attempts))

    def _turns(self) -> list[Starter]:
        """The kinds of start, which take turns. One that is listed twice gets twice the turns."""
        starts, best, loose = self._starts, self._from_best, self._loose.start
        plane, neighbour, transversal = starts.plane, starts.neighbour, starts.transversal
        if not suits_symmetry(self.n, self.m, self.goal):
            turns = [best, neighbour, plane, transversal, plane, neighbour, loose, plane, loose]
            if not suits_bundles(self.n, self.m, self.goal):
                return [*turns, starts.nothing]
            bundles = [self._bundles.start] * _BUNDLE_TURNS
            return [*turns[:4], *bundles, *turns[4:8], *bundles, starts.nothing]
        tight = [partial(self._from_symmetry, self._tight)] * _TIGHT_TURNS
        near = [starts.adjacent, transversal] * _ADJACENT_TURNS
        return [best, *near, *tight, plane, neighbour, *near, *tight, loose]

    def _further_turn(self, number: int) -> Starter | None:
        """The start, if any, that follows the attempt with this number."""
        if number < _PLAIN_ATTEMPTS:
            return None
        if suits_symmetry(self.n, self.m, self.goal):
            if number % _UNEVEN_EVERY == 0:
                return partial(self._from_symmetry, self._uneven)
            split = partial(split_start, self.n, self._budget.flag)
            return split if suits_splitting(self.n, self.m) else None
        waits = suits_bundles(self.n, self.m, self.goal) and number % _SYMMETRIC_BUNDLES_EVERY
        if suits_symmetric_bundles(self.n, self.best.z - 1) and not waits:
            return self._symmetric_bundles.start
        return None

    def _attempts(self, attempts: int | None) -> Iterator[Callable[[], None]]:
        turns = self._turns()
        if self._resolved.useful(self.best.z - 1):
            turns[2:2] = [self._resolved.start] * _RESOLVED_TURNS
        for number in islice(self._numbers, attempts):
            if self._finished:
                return
            yield partial(self._attempt, turns[number % len(turns)], number)
            if not self._finished and (further := self._further_turn(number)):
                yield partial(self._attempt, further, number, 1)

    def _attempt(self, make_start: Starter, *numbers: int) -> None:
        rng = self._budget.rng(self.n, self.m, *numbers)
        z = self.best.z - 1
        if start := make_start(z, rng):
            slots, origin = start
            if len(slots) <= z and is_covering(slots, self.n, self.m):
                self._accept(slots, origin)
                z = self.best.z - 1
            while not self._finished and self._mend(slots, z, origin, make_start.__qualname__, rng):
                slots, z = self.best.slots, self.best.z - 1

    def _mend(self, slots: Slots, z: int, origin: str, family: str, rng: Rng) -> bool:
        """Fit the slots to z and search, for longer while this start looks better than most."""
        state = fitted(slots, self.n, self.m, z, rng)
        moves = _MOVES + _MOVES_A_SLOT * z
        for stage in range(_STAGES):
            anneal = (rng.random() < _SUITED_SHARE) == (z > _MANY_SLOTS * self.m)
            heat = rng.uniform(_COLDEST, _HOTTEST + _HOTTER_A_COSET * self.m) if anneal else 0
            state, gaps = repair(self.n, state, moves, rng, self._budget.flag, heat)
            if gaps == 0:
                self._accept(state.tolist(), f"local search from {origin}")
                return True
            rivals = family if stage == 0 else ""
            score = gaps + rng.random()
            if self._finished or not self._ranking.promising(score, _SHARE, stage, z, rivals):
                break
            moves *= _LONGER
        return False

    def _accept(self, slots: Slots, method: str) -> None:
        """Report a covering if it is shorter than the best. Its slots may be short."""
        if len(slots) < self.best.z:
            schedule = Schedule(self.n, padded([list(slot) for slot in slots], self.n, self.m))
            self.best = min(self.best, schedule, key=lambda design: design.z)
            self._report(schedule, method)

    def _from_best(self, _z: int, _rng: Rng) -> Start:
        return self.best.slots, "a longer schedule"

    def _from_symmetry(self, search: SymmetricSearch, z: int, rng: Rng) -> None:
        """This search gives a whole covering or nothing, so there is no start to mend."""
        aim = (
            self.goal
            if rng.random() < _GOAL_SHARE
            else int(rng.integers(self.goal, max(z, self.goal) + 1))
        )
        if found := search.attempt(aim, z, rng):
            self._accept(*found)
