import numpy as np
import oracles
import pytest

from rulers import Pattern
from rulers.constructions.coverings import constructed_covering, transversals
from rulers.constructions.difference_sets import singer_set
from rulers.constructions.groups import small_groups
from rulers.constructions.sparse_rulers import constructed_rulers, wichmann_ruler


@pytest.mark.parametrize(
    ("q", "dimension"), [(2, 2), (4, 2), (9, 2), (16, 2), (2, 5), (3, 3), (4, 3)]
)
def test_singer_sets_have_constant_weights(q, dimension):
    n = (q ** (dimension + 1) - 1) // (q - 1)
    weights = set(Pattern(n, singer_set(q, dimension)).gamma[1:].tolist())
    assert weights == {(q ** (dimension - 1) - 1) // (q - 1)}


def test_every_constructed_ruler_is_identifiable():
    methods = set()
    for n in range(1, 1025):
        for cosets, method in constructed_rulers(n, wichmann_ruler):
            assert len({(a - b) % n for a in cosets for b in cosets}) == n, (n, method)
            methods.add(method.split()[0])
        assert len(wichmann_ruler(n)) <= oracles.wichmann_size(n)
    assert methods == {"Singer", "Wichmann", "Bose", "Ruzsa", "product"}


@pytest.mark.parametrize("m", [2, 3, 4, 5, 7, 12])
def test_every_constructed_covering_covers(m):
    for n in range(m, 70):
        options = [constructed_covering(n, m)[0]]
        if m > 2 and n > m and n % 5 == 0:
            options += [
                d.slots(m, lambda k: constructed_covering(k, m)[0]) for d in transversals(n, m)
            ]
        for slots in options:
            assert oracles.covers(n, slots), (n, m)
            assert max(map(len, slots)) <= m


def test_groups_act_as_groups():
    rng = np.random.default_rng(0)
    for group in [group for group in small_groups() if group.order <= 60]:
        action = group.draw_action(23, rng)
        assert (np.sort(action) == np.arange(23)).all()
        assert (action[:, action] == action[group.table]).all(), group.name
