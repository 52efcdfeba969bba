"""Judging a user's two-dimensional design, and mending one that isn't identifiable."""

from math import gcd

import numpy as np

from rulers.catalog.store import Catalog
from rulers.designs.torus import Point, Torus, lag_counts, points_of
from rulers.designs.torus_answers import TorusCheck
from rulers.problems.torus.bounds import pattern_bound
from rulers.problems.torus.greedy import completed, thinned
from rulers.problems.torus.known import Rulers, from_cyclic, product_design, stored_ruler


def _points_to_add(design: Torus, catalog: Catalog) -> tuple[Point, ...]:
    """The fewer of a greedy completion and a shifted ruler, less the points that can be spared."""
    kept, ruler = design.mask, Rulers(catalog.get).best(design.shape)[0].mask
    overlaps = np.fft.irfft2(np.fft.rfft2(kept) * np.fft.rfft2(ruler).conj(), design.shape)
    shift = np.unravel_index(overlaps.round().argmax(), design.shape)
    options = [completed(kept, np.ones_like(kept)), kept | np.roll(ruler, shift, (0, 1))]
    options = [
        thinned(option, points_of(option & ~kept), lambda rest: lag_counts(rest).all())
        for option in options
    ]
    return points_of(min(options, key=np.sum) & ~kept)


def check_torus(design: Torus, catalog: Catalog) -> TorusCheck:
    """The design beside the best known, with the points that would make it identifiable."""
    shape, ruler = design.shape, stored_ruler(design.shape, catalog.get)
    cyclic = catalog.get("pattern", design.n, design.m) if gcd(*shape) == 1 else None
    return TorusCheck(
        design,
        cyclic and from_cyclic(cyclic, shape),
        cyclic.bound if cyclic else pattern_bound(shape, design.m),
        ruler=ruler,
        product=product_design(shape, catalog.get, design.m),
        points_to_add=() if design.identifiable else _points_to_add(design, catalog),
    )
