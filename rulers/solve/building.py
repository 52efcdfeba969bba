"""Building catalog records with the solvers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Unpack

from rulers.catalog.build import build
from rulers.catalog.records import Key
from rulers.catalog.store import Catalog
from rulers.designs.errors import InputError
from rulers.designs.result import Kind, Result
from rulers.runtime.budget import Options
from rulers.runtime.checkpoint import Checkpoint
from rulers.solve.stored import Keywords, Lookup
from rulers.version import __version__


def solve_cell(kind: Kind, cell: Key, options: Options, lookup: Lookup, goal: int = 0) -> Result:
    """Answer the question that a catalog record answers."""
    n, m = cell
    if kind == "ruler":
        from rulers.solve.ruler import fewest_cosets

        return fewest_cosets(n, options, lookup)
    if kind == "pattern":
        from rulers.solve.pattern import least_variance

        return least_variance(n, m, options, lookup)
    from rulers.solve.schedule import shortest

    return shortest(n, m, options, lookup, goal)


def build_catalog(
    kind: Kind,
    cells: Sequence[Key],
    goals: Mapping[Key, int] | None = None,
    **keywords: Unpack[Keywords],
) -> int:
    """Search each (n, m) and store what improves on the `catalog` directory. Returns how many did.

    `time_limit` is for each cell. A schedule's search ends at its number of slots in `goals`.
    For rulers, m is 0.
    """
    options = Options(**keywords)
    if options.catalog is None:
        raise InputError("give the directory to build in (--catalog DIR)")
    catalog = Catalog.create(options.catalog)
    goals = goals or {}
    seconds = 0 if options.time_limit == 0 else options.seconds
    # Cells run side by side on one worker each; a lone cell gets all the workers.
    workers = options.workers if len(cells) == 1 else 1
    each = replace(options, time_limit=seconds, workers=workers, progress=len(cells) == 1 and options.progress)
    flags = f"--time-limit {seconds:g} --seed {options.seed}" + " --fresh" * options.fresh
    flags += f" --engine {options.engine}" * (options.engine != "auto")

    def lookup(other: Kind, n: int, m: int | None) -> Result | None:
        return None if options.fresh else catalog.get(other, n, m)

    def rerun(cell: Key) -> str:
        name = f"--n {cell[0]}" + f" --m {cell[1]}" * (kind != "ruler")
        return f"rulers catalog build {kind} {name} {flags} --catalog DIR"

    def wanted(cell: Key) -> bool:
        return cell not in goals or cell not in stored or catalog.record(kind, cell)["z"] > goals[cell]

    stored = set(catalog.keys(kind))
    path = None if options.checkpoint is None else Path(options.checkpoint) / f"build-{kind}s.checkpoint"
    problem = {"kind": kind, "settings": flags, "release": __version__}
    journal = Checkpoint(path, problem | {"catalog": str(catalog.layers[-1].resolve())})
    return build(
        catalog,
        kind,
        list(filter(wanted, cells)),
        lambda cell: solve_cell(kind, cell, each, lookup, goals.get(cell, 0)),
        rerun,
        journal,
        options,
    )
