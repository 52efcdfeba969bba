"""The spaces of a question, from its result and the arguments that asked for it."""

from rulers.cpsat.grid import Grid, circle, line
from rulers.cpsat.scope import Scope
from rulers.cpsat.slots import Slots
from rulers.cpsat.space import Space
from rulers.designs.linear import LinearArray
from rulers.designs.planar import PlanarArray
from rulers.designs.result import Result
from rulers.designs.schedule import Schedule
from rulers.designs.torus import Shape, Torus
from rulers.designs.torus_answers import TorusResult
from rulers.designs.values import AnyDesign
from rulers.problems.ruled.call import Arguments


def _grid(kind: str, shape: Shape, m: int | None) -> Grid:
    if kind == "planar":
        return Grid(shape, False, PlanarArray.from_mask, "antennas", m)
    return Grid(shape, True, Torus.from_mask, "points", m)


def grid_scope(question: Result, _: Arguments) -> Scope:
    """The one period, torus or plane of a question."""
    if isinstance(question, TorusResult):
        return Scope.of(_grid(question.kind, question.shape, question.requested_m))
    return Scope.of(circle(question.n, question.requested_m))


def space_of(design: AnyDesign) -> Space:
    """The space that a design lies in."""
    if isinstance(design, Schedule):
        return Slots(design.n, design.m, design.z)
    if isinstance(design, Torus):
        return _grid(design.kind, design.shape, None)
    return line(design.aperture) if isinstance(design, LinearArray) else circle(design.n)
