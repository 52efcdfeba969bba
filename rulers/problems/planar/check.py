"""Judging a user's planar array, and filling its holes."""

from rulers.catalog.store import Catalog
from rulers.designs.planar import PlanarArray, PlanarCheck, plane_weights
from rulers.designs.torus import Point, points_of
from rulers.problems.planar.known import constructions, first_bound, stored_planar
from rulers.problems.torus.greedy import thinned


def _needed(design: PlanarArray, whole: PlanarArray) -> tuple[Point, ...]:
    """The points of an array without holes that the design can't do without."""
    own, mask = design.mask, design.mask | whole.mask
    mask = thinned(mask, points_of(mask & ~own), lambda rest: plane_weights(rest).all())
    return points_of(mask & ~own)


def check_planar(design: PlanarArray, catalog: Catalog) -> PlanarCheck:
    """The array beside the best known, with the points that would fill its holes."""
    best = stored_planar(design.shape, catalog.get)
    added: tuple[Point, ...] = ()
    if not design.identifiable:
        wholes = [array for array, _ in constructions(design.shape, catalog.get)]
        wholes += best.design.images() if best and best.design else []
        added = min((_needed(design, whole) for whole in wholes), key=len)
    bound = best.bound if best else first_bound(design.shape)
    return PlanarCheck(design, best, bound, points_to_add=added)
