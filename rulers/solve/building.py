"""Building catalog records with the solvers."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Unpack

from rulers.catalog.build import build
from rulers.catalog.records import Key
from rulers.catalog.store import Catalog, read_lines
from rulers.catalog.verify import verify_directories
from rulers.designs.errors import MAX_PERIOD, InputError, whole_number
from rulers.designs.result import KINDS, Kind, Result, Status
from rulers.runtime.budget import Options
from rulers.runtime.checkpoint import Checkpoint
from rulers.solve.stored import Keywords, Lookup, lookup_for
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
    from rulers.solve.shortest_schedule import shortest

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
    for n, m in cells:
        whole_number(n, f"the period N of a {kind}", most=MAX_PERIOD[kind])
        whole_number(m, "the number of cosets M", least=int(kind != "ruler"))
    catalog = Catalog.create(options.catalog)
    goals = goals or {}
    seconds = 0 if options.time_limit == 0 else options.seconds
    # Cells run side by side on one worker each; a lone cell gets all the workers.
    workers = options.workers if len(cells) == 1 else 1
    checkpoints = Path(options.checkpoint or Path(options.catalog) / ".checkpoints")
    progress = options.progress and len(cells) == 1
    each = replace(
        options, time_limit=seconds, workers=workers, progress=progress, checkpoint=checkpoints
    )
    flags = f"--time-limit {seconds:g} --seed {options.seed}"
    flags += f" --engine {options.engine}" * (options.engine != "auto")

    def lookup(other: Kind, n: int, m: int | None) -> Result | None:
        return None if options.fresh else catalog.get(other, n, m)

    def rerun(cell: Key) -> str:
        name = f"{cell[0]}" if kind == "ruler" else f"{cell[0]} {cell[1]}"
        return f"rulers {kind} {name} --fresh --workers 1 {flags}"

    def wanted(cell: Key) -> bool:
        return (
            cell not in goals or cell not in stored or catalog.record(kind, cell)["z"] > goals[cell]
        )

    stored = set(catalog.keys(kind))
    problem = {"kind": kind, "settings": flags, "fresh": options.fresh, "release": __version__}
    problem["catalog"] = str(catalog.layers[-1].resolve())
    # Each distinct build has its own journal, which goes when the build is complete.
    name = zlib.crc32(repr((problem, list(cells))).encode())
    path = checkpoints / f"build-{kind}s-{name:08x}.checkpoint"
    changed = build(
        catalog,
        kind,
        list(filter(wanted, cells)),
        lambda cell: solve_cell(kind, cell, each, lookup, goals.get(cell, 0)),
        rerun,
        Checkpoint(path, problem),
        options,
    )
    path.unlink(missing_ok=True)
    return changed


def merge_catalogs(source: str | Path, target: str | Path) -> int:
    """Copy into `target` what improves on it. Returns how many records changed.

    The source must pass verification, so that a damaged record can't displace a sound one.
    """
    directory = Catalog(source).layers[-1]
    if problems := verify_directories([directory]).problems:
        raise InputError(f"nothing was merged, because {problems[0]}")
    results = (line.result() for kind in KINDS for line in read_lines(directory, kind))
    return Catalog.create(target).add(results)


def reprove(stored: Result, **keywords: Unpack[Keywords]) -> bool | None:
    """Search again with nothing stored: is the bound confirmed, refuted, or (None) left open?"""
    options = Options(**keywords)
    options = replace(options, fresh=True, time_limit=options.time_limit or 0)
    claimed = stored.bound.value
    assert claimed is not None
    if stored.kind == "ruler":
        from rulers.solve.ruler import fewest_cosets

        smaller = fewest_cosets(stored.n, options, lookup_for(options), ceiling=int(claimed) - 1)
        return None if smaller.status is Status.UNKNOWN else smaller.status is Status.INFEASIBLE
    again = solve_cell(stored.kind, (stored.n, stored.m or 0), options, lookup_for(options))
    if again.value is not None and again.value < claimed:
        return False
    return None if stored.bound.exceeds(again.bound) else True
