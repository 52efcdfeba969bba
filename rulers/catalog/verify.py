"""Rechecking a catalog from the definitions, with none of the code that found its designs."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations_with_replacement
from pathlib import Path

from rulers.catalog.bound_checks import least_variance, too_few_cosets, too_few_slots
from rulers.catalog.records import SEARCHED, Record, stated_bound
from rulers.catalog.store import Catalog, Line, read_lines
from rulers.designs.errors import MAX_RULER_PERIOD, InputError
from rulers.designs.result import KINDS, ProofKind


@dataclass
class Report:
    """What verification found."""

    records: int = 0
    problems: list[str] = field(default_factory=list)
    # Records whose bound came from a search, which was not run again.
    not_rerun: list[Line] = field(default_factory=list)
    # Bounds that match a cited result, which is not proved here.
    from_literature: int = 0


def _is_coset_list(cosets: object, n: int, m: int) -> bool:
    return (
        isinstance(cosets, list)
        and all(type(coset) is int and 0 <= coset < n for coset in cosets)
        and len(set(cosets)) == len(cosets) == m
    )


def _sum_of_reciprocals(counts: Counter[int]) -> Fraction:
    return sum((Fraction(times, count) for count, times in counts.items()), Fraction(0))


def _variance(record: Record) -> Fraction:
    """V from its definition. Raises InputError if the design is invalid."""
    n, m = record["n"], record["m"]
    if n > MAX_RULER_PERIOD:
        raise InputError(f"the period is past the limit of {MAX_RULER_PERIOD:,}")
    slots = record["slots"] if record["kind"] == "schedule" else [record["cosets"]]
    if not all(_is_coset_list(slot, n, m) for slot in slots):
        raise InputError(f"the design does not have m = {m} distinct cosets in 0..{n - 1}")
    if record["kind"] != "schedule":
        lags = Counter((a - b) % n for a in slots[0] for b in slots[0])
        if len(lags) < n:
            raise InputError(f"lag {min(set(range(n)) - set(lags))} is missing")
        return _sum_of_reciprocals(Counter(lags.values()))
    if len(slots) != record["z"]:
        raise InputError(f"there are {len(slots)} slots, not z = {record['z']}")
    pairs: Counter[tuple[int, ...]] = Counter()
    for slot in slots:
        pairs.update(combinations_with_replacement(sorted(slot), 2))
    if len(pairs) < n * (n + 1) // 2:
        raise InputError("a pair of cosets shares no slot")
    diagonal = _sum_of_reciprocals(Counter(pairs[coset, coset] for coset in range(n)))
    return (2 * _sum_of_reciprocals(Counter(pairs.values())) - diagonal) * len(slots) / n**2


def _faults(record: Record) -> Iterator[str]:
    kind, n, m = record["kind"], record["n"], record["m"]
    variance, bound = _variance(record), stated_bound(record)
    assert bound.value is not None
    if not math.isclose(variance, record["variance"], rel_tol=1e-12):
        yield f"the variance is {float(variance)}, not {record['variance']}"
    if not math.isclose(bound.value, record["lower_bound"], rel_tol=1e-12):
        yield "lower_bound and exact_lower_bound differ"
    value = {"ruler": m, "pattern": variance, "schedule": record.get("z")}[kind]
    if bound.value > value:
        yield f"the bound {record['lower_bound']} is above the design itself"
    elif record["status"] != (status := "optimal" if bound.value == value else "feasible"):
        yield f"the status is {record['status']}, but the bound makes it {status}"
    if bound.kind in SEARCHED:
        # A search names the size it refuted, which ties the bound to its proof.
        refuted = {
            "ruler": f"has {bound.value - 1} cosets",
            "schedule": f": {bound.value - 1} slots",
        }
        search = "exhaustive search" if bound.kind is ProofKind.EXHAUSTIVE else "CP-SAT"
        if (
            not bound.reason.startswith(search)
            or refuted.get(kind, "less variance") not in bound.reason
        ):
            yield f"the proof does not state the bound {record['lower_bound']}"
        return
    if kind == "schedule":
        holds = too_few_slots(n, m, int(bound.value) - 1, bound.kind)
    elif kind == "ruler":
        holds = bound.kind is ProofKind.COUNTING and too_few_cosets(n, int(bound.value) - 1)
    else:
        holds = bound.kind is ProofKind.COUNTING and bound.value <= (least_variance(n, m) or 0)
    if not holds:
        yield f"no {bound.kind} argument gives the bound {record['lower_bound']}"


def verify_catalog(directory: str | Path | None = None) -> Report:
    """Verify the shipped catalog, and the user's own if a directory is given."""
    return verify_directories(Catalog(directory).layers)


def verify_directories(directories: Sequence[Path]) -> Report:
    """Recheck every design, and every bound that takes no search."""
    report = Report()
    for line in (
        line for folder in directories for kind in KINDS for line in read_lines(folder, kind)
    ):
        report.records += 1
        try:
            record = line.record()
            with line.located():
                if faults := list(_faults(record)):
                    raise InputError("; ".join(faults))
        except InputError as error:
            report.problems.append(str(error))
            continue
        report.from_literature += record["proof_kind"] == ProofKind.LITERATURE
        if record["proof_kind"] in SEARCHED:
            report.not_rerun.append(line)
    return report
