"""The best design of an interrupted search waits in the checkpoint directory for the next run."""

import logging
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rulers.designs.errors import CutShortError, InputError
from rulers.designs.fields import Fields
from rulers.designs.pattern import Pattern
from rulers.designs.result import Result
from rulers.designs.schedule import Schedule
from rulers.designs.torus import Torus
from rulers.designs.values import AnyDesign, D
from rulers.runtime.checkpoint import Checkpoint
from rulers.runtime.incumbent import Incumbent


def _builders() -> dict[str, Callable[[Fields], AnyDesign]]:
    # Every look-up passes through this module, and few need these kinds.
    from rulers.designs.linear import LinearArray
    from rulers.designs.planar import PlanarArray

    return {
        "Pattern": lambda fields: Pattern(fields["n"], fields["cosets"]),
        "LinearArray": lambda fields: LinearArray(fields["cosets"]),
        "Schedule": lambda fields: Schedule(fields["n"], fields["slots"]),
        "Torus": lambda fields: Torus(tuple(fields["shape"]), fields["points"]),
        "PlanarArray": lambda fields: PlanarArray(tuple(fields["shape"]), fields["points"]),
    }


def _fields(result: Result) -> Fields:
    design, names = result.design, ("n", "cosets", "shape", "points")
    own = ("n", "slots") if isinstance(design, Schedule) else names
    fields = {name: getattr(design, name) for name in own if hasattr(design, name)}
    return fields | {"type": type(design).__name__, "method": result.method}


def _question(result: Result, given: tuple[object, ...]) -> Fields:
    # Where the aperture is free, n is that of the design.
    free = result.objective == "aperture" or getattr(result, "any_aperture", False)
    size = 0 if free else getattr(result, "shape", result.n)
    asked = result.kind, size, result.objective, result.requested_m, result.ceiling
    # A rule that is off is left out, so that a later release with more rules reads the same.
    rules = [f"{name}={value}" for name, value in sorted(vars(result.constraints).items()) if value]
    return {"search": "best design", "question": " ".join(map(str, (*asked, *rules, *given)))}


@contextmanager
def resuming(incumbent: Incumbent, *given: object) -> Iterator[None]:
    """Start from the design that an interrupted run left, and leave one if this is interrupted.

    `given` is whatever limits the designs that the incumbent's result doesn't hold. No bound is
    kept, and the design is checked like any other.
    """
    if (directory := incumbent.budget.options.checkpoint) is None:
        yield
        return
    question = _question(incumbent.result, given)
    name = zlib.crc32(question["question"].encode())
    path = Path(directory) / f"best-{incumbent.result.kind}-{name:08x}.checkpoint"
    if keep := path.is_file():
        left = Checkpoint[Fields](path, question).finished.get("design")
        if left and incumbent.result.admits(design := _builders()[left["type"]](left)):
            incumbent.offer(design, left["method"])
    try:
        yield
    except (KeyboardInterrupt, CutShortError):
        keep = True
        raise
    finally:
        if keep:
            _leave(incumbent, path, question)


def _leave(incumbent: Incumbent, path: Path, question: Fields) -> None:
    result = incumbent.result
    if incumbent.settled:
        with suppress(OSError):
            path.unlink(missing_ok=True)
    elif type(result.design).__name__ in _builders():
        try:
            Checkpoint[Fields](path, question).record("design", _fields(result))
        except InputError:
            logging.getLogger("rulers").info(f"the best design could not be kept in {path.parent}")


def resumed(
    incumbent: Incumbent[D], search: Callable[[Incumbent[D]], object], *given: object
) -> Result[D]:
    """`incumbent.solve(search)`, `resuming`."""
    with resuming(incumbent, *given):
        return incumbent.solve(search)
