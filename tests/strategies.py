"""Hypothesis strategies that several test files share."""

from hypothesis import strategies as st


@st.composite
def constrained(draw, most):
    n = draw(st.integers(1, most))
    pinned = draw(st.lists(st.integers(0, n - 1), unique=True, max_size=6))
    cut = draw(st.integers(0, len(pinned)))
    return n, {
        "require": pinned[:cut],
        "forbid": pinned[cut:],
        "survive_failure": draw(st.booleans()),
    }
