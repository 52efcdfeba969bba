"""The one place that runs CP-SAT and reads its answers."""

import math
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib.metadata import version
from itertools import pairwise

from ortools.sat.python import cp_model

from rulers.runtime.budget import Budget

NAME = f"CP-SAT {version('ortools')}"
# Its portfolio is weak with fewer workers, even on few cores.
_LEAST_PARALLEL_WORKERS = 8

Values = Callable[[cp_model.LinearExprT], int]


@dataclass(frozen=True)
class Verdict:
    """What a run proved: that the model has no solution, or a bound on its objective."""

    infeasible: bool = False
    bound: int = 0


class _Reporter(cp_model.CpSolverSolutionCallback):
    def __init__(self, report: Callable[[Values], object]) -> None:
        super().__init__()
        self._report = report

    def on_solution_callback(self) -> None:
        self._report(self.value)


def run(
    model: cp_model.CpModel,
    budget: Budget,
    report: Callable[[Values], object],
    effort: float | None = None,
) -> Verdict:
    """Solve until done or stopped. `effort` limits deterministic time, so that runs repeat."""
    if budget.over:
        return Verdict()
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers = (
        1 if budget.workers == 1 else max(budget.workers, _LEAST_PARALLEL_WORKERS)
    )
    parameters.random_seed = budget.options.seed % 2**31
    parameters.absolute_gap_limit = 0
    # Otherwise CP-SAT leaves SIGINT at its default, and a later Ctrl-C kills Python.
    parameters.catch_sigint_signal = False
    if effort is not None:
        parameters.max_deterministic_time = effort
    solved = threading.Event()

    def watch() -> None:
        while not solved.wait(0.02):
            if budget.over:
                solver.stop_search()

    threading.Thread(target=watch, daemon=True).start()
    try:
        status = solver.solve(model, _Reporter(report))
    finally:
        solved.set()
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"invalid CP-SAT model: {model.validate()}")
    if budget.over:
        # CP-SAT has overstated its results after stop_search, so a stopped run proves nothing.
        return Verdict()
    if status == cp_model.INFEASIBLE:
        return Verdict(infeasible=True)
    bound = solver.best_objective_bound
    return Verdict(bound=math.floor(bound) if model.has_objective() and math.isfinite(bound) else 0)


def both(
    model: cp_model.CpModel, a: cp_model.IntVar, b: cp_model.IntVar, exact: bool
) -> cp_model.IntVar:
    """A literal that implies a and b; if `exact`, they imply it too."""
    literal = model.new_bool_var("")
    model.add_bool_and([a, b]).only_enforce_if(literal)
    if exact:
        model.add_bool_or([~a, ~b, literal])
    return literal


def scale_for(counts: Iterable[int], terms: int) -> int:
    """A multiple of as many counts as keeps a sum of `terms` reciprocals exact in a float."""
    scale = 1
    for count in counts:
        if math.lcm(scale, count) * terms < 2**48:
            scale = math.lcm(scale, count)
    return scale


def reciprocal(
    model: cp_model.CpModel, total: cp_model.LinearExprT, values: range, scale: int
) -> cp_model.LinearExpr:
    """scale/total for a total among `values`, rounded down so that bounds on it stay true."""
    steps = [model.new_bool_var("") for _ in values[1:]]
    model.add(total == values[0] + values.step * sum(steps))
    for earlier, later in pairwise(steps):
        model.add_implication(later, earlier)
    drops = [scale // high - scale // low for low, high in pairwise(values)]
    return scale // values[0] + cp_model.LinearExpr.weighted_sum(steps, drops)
