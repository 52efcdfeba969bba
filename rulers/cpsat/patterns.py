"""CP-SAT models for rulers and least-variance patterns."""

from fractions import Fraction

from ortools.sat.python import cp_model

from rulers.cpsat.solver import NAME, Values, both, reciprocal, run, scale_for
from rulers.designs.pattern import Pattern
from rulers.designs.result import Bound, ProofKind
from rulers.runtime.incumbent import Incumbent

# The models have a variable for each pair of cosets.
MAX_PERIOD = 400
TOO_LARGE = f"the CP-SAT model is too large past N = {MAX_PERIOD}, so a construction is returned"


class _Model:
    """Kept cosets, and for each lag 1..n/2 the pairs that measure it."""

    def __init__(self, incumbent: Incumbent, exact: bool) -> None:
        n, constraints = incumbent.n, incumbent.constraints
        self.incumbent = incumbent
        self.model = model = cp_model.CpModel()
        self.kept = kept = [model.new_bool_var("") for _ in range(n)]
        self.pairs: dict[int, list[cp_model.IntVar]] = {}
        for lag in range(1, n // 2 + 1):
            if incumbent.budget.over:
                return
            starts = range(lag if 2 * lag == n else n)
            pairs = self.pairs[lag] = [
                both(model, kept[a], kept[(a + lag) % n], exact) for a in starts
            ]
            model.add_bool_or(pairs)
            if constraints.survive_failure:
                self._survive(lag, pairs)
        model.add(sum(kept) >= 1 + constraints.survive_failure)
        model.add_bool_and([kept[c] for c in constraints.require])
        model.add_bool_and([~kept[c] for c in constraints.forbid])
        if n > 2 and not constraints.pins_cosets:
            # Lag 1 occurs, so a shift puts it at {0, 1}; c -> 1 - c then swaps 2 and n - 1.
            model.add_bool_and(kept[:2])
            model.add_implication(kept[-1], kept[2])
        if isinstance(incumbent.design, Pattern) and constraints.pins_cosets:
            for literal, value in zip(kept, incumbent.design.mask.tolist(), strict=True):
                model.add_hint(literal, value)

    def _survive(self, lag: int, pairs: list[cp_model.IntVar]) -> None:
        """Some pair of this lag avoids each coset."""
        total = self.model.new_int_var(2, max(2, len(pairs)), "")
        self.model.add(total == sum(pairs))
        if len(pairs) == len(self.kept):
            for coset in range(len(pairs)):
                self.model.add(total >= 3).only_enforce_if([pairs[coset], pairs[coset - lag]])

    def report(self, value: Values) -> None:
        cosets = [coset for coset, literal in enumerate(self.kept) if value(literal)]
        self.incumbent.offer(Pattern(len(self.kept), cosets), NAME)


def minimise_cosets(incumbent: Incumbent, effort: float | None = None) -> None:
    """Look for a smaller ruler than the incumbent's, or prove that there is none."""
    result = incumbent.result
    most = result.design.m - 1 if result.design else min(result.ceiling or result.n, result.n)
    problem = _Model(incumbent, exact=False)
    size = sum(problem.kept)
    problem.model.add_linear_constraint(size, int(result.bound.value or 0), most)
    problem.model.minimize(size)
    verdict = run(problem.model, incumbent.budget, problem.report, effort)
    least = most + 1 if verdict.infeasible else min(verdict.bound, most + 1)
    if least > result.n:
        incumbent.prove(Bound(None, ProofKind.CPSAT, f"{NAME}: no ruler meets the constraints"))
    else:
        incumbent.prove(Bound(least, ProofKind.CPSAT, f"{NAME}: no ruler has {least - 1} cosets"))


def minimise_variance(incumbent: Incumbent, m: int, effort: float | None = None) -> None:
    """Look for the pattern of m cosets with the least variance."""
    n = incumbent.n
    problem = _Model(incumbent, exact=True)
    model = problem.model
    model.add(sum(problem.kept) == m)
    model.add(sum(pair for pairs in problem.pairs.values() for pair in pairs) == m * (m - 1) // 2)
    weights = range(max(1, 2 * m - n), m + 1)
    scale = scale_for(sorted(weights, key=lambda weight: abs(weight - m * m / n)), 2 * n)
    terms = []
    for lag, pairs in problem.pairs.items():
        if incumbent.budget.over:
            return
        if 2 * lag == n:
            even = range(weights.start + weights.start % 2, m + 1, 2)
            terms.append(reciprocal(model, 2 * sum(pairs), even, scale))
        else:
            terms.append(2 * reciprocal(model, sum(pairs), weights, scale))
    model.minimize(sum(terms))
    verdict = run(model, incumbent.budget, problem.report, effort)
    if verdict.infeasible:
        incumbent.prove(Bound(None, ProofKind.CPSAT, f"{NAME}: no such pattern is identifiable"))
    else:
        least = Fraction(1, m) + Fraction(verdict.bound, scale)
        incumbent.prove(Bound(least, ProofKind.CPSAT, f"{NAME}: no pattern has less variance"))
