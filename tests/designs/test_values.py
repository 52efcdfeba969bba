from fractions import Fraction
from itertools import product

import numpy as np
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rulers import InputError, Pattern, Schedule, check

RULER = [0, 1, 4, 7, 9]
patterns = st.integers(1, 60).flatmap(
    lambda n: st.sets(st.integers(0, n - 1), min_size=1).map(lambda cosets: Pattern(n, cosets))
)


@pytest.mark.parametrize(
    ("n", "cosets", "variance"),
    [
        (18, RULER, 15.7),
        (18, [*RULER, 2, 12, 14], 5.858333),
        (18, [*RULER, 17, 11, 2, 6], 4.327778),
        (18, [*RULER, 3, 5, 6, 8], 5.130159),
        (18, [*RULER, 2, 3, 5, 6], 6.082540),
        (40, [0, 1, 2, 3, 4, 9, 10, 15, 16, 18, 20, 30, 33, 37], 8.588095),
    ],
)
def test_the_papers_patterns(cli, n, cosets, variance):
    assert cli(f"check {n} --json", *cosets).json["variance"] == pytest.approx(variance, abs=1e-6)


@given(patterns)
def test_a_pattern_follows_the_definitions(pattern):
    n, cosets = pattern.n, pattern.cosets
    pairs = list(product(cosets, repeat=2))
    assert pattern.gamma.tolist() == [sum((a - b) % n == d for a, b in pairs) for d in range(n)]
    assert pattern.exact_variance == oracles.variance(n, cosets)
    assert pattern.survives_failure == oracles.survives(n, cosets)


def test_gamma_is_exact_at_the_largest_period():
    gamma = Pattern(10**6, range(400_000)).gamma
    assert (gamma[:400_000] == np.arange(400_000, 0, -1)).all()
    assert not gamma[400_000:600_001].any()


def test_schedule_variance_and_switches():
    schedule = Schedule(3, [[0, 1], [1, 2], [0, 2]])
    assert schedule.exact_variance == Fraction(3, 9) * (6 + Fraction(3, 2))
    assert schedule.switches == 3
    assert Schedule(4, [[0, 1, 2], [0, 1, 3]]).missing_pairs == ((2, 3),)


@pytest.mark.parametrize(
    ("n", "cosets", "cause"),
    [
        (5, [0, 1, 1], "repeated"),
        (5, [0, 5], "out of range"),
        (5, [-1, 0], "out of range"),
        (5, [0.5], "whole number"),
        (5, [True], "whole number"),
        (5, "01", "list"),
        (5, [], "at least one"),
        (0, [0], "at least 1"),
        (10**6 + 1, [0], "limit"),
    ],
)
def test_bad_patterns_name_the_cause(n, cosets, cause):
    with pytest.raises(InputError, match=cause):
        Pattern(n, cosets)


@given(patterns.filter(lambda pattern: pattern.n <= 16))
def test_the_suggested_cosets_are_the_fewest(pattern):
    n, added = pattern.n, check(pattern).cosets_to_add
    assert oracles.variance(n, [*pattern.cosets, *added])
    assert pattern.m + len(added) == oracles.fewest_cosets(n, require=pattern.cosets)


@given(st.lists(st.sets(st.integers(0, 11), min_size=4, max_size=4), min_size=1, max_size=12))
def test_the_suggested_slots_cover_the_rest(slots):
    assert oracles.covers(12, [*slots, *check(Schedule(12, slots)).slots_to_add])


def test_two_lines_of_the_fano_plane_need_five_more():
    assert len(check(Schedule(7, [[0, 1, 2], [2, 3, 4]])).slots_to_add) == 5
