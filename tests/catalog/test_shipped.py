import oracles
import pytest

from rulers import Catalog
from rulers.catalog import store
from rulers.catalog.formats.table import KINDS, record_format

CATALOG = Catalog()


def records(kind):
    return {key: CATALOG.record(kind, key) for key in CATALOG.keys(kind)}


def test_it_verifies_and_says_what_it_did_not_rerun(cli):
    run = cli("catalog verify")
    assert run.code == 0
    assert " 0 with problems" in run.out
    assert "Not rerun" in run.out


def test_rulers():
    rulers = {n: record for (n, _), record in records("ruler").items()}
    for n in range(1, 172):
        assert rulers[n]["status"] == "optimal"
        assert rulers[n]["proof_kind"] in ("counting", "exhaustive")
    for n in range(134, 172):
        assert rulers[n]["lower_bound"] == (14 if n <= 150 or n in (153, 160) else 15)
    unsettled = [n for n in range(172, 184) if rulers[n]["status"] != "optimal"]
    assert unsettled == [172, 174, 177, 180, 181, 182]
    margins = [oracles.wichmann_size(n) - rulers[n]["m"] for n in range(151, 1025)]
    assert min(margins) == 0
    assert sum(margin > 0 for margin in margins) >= 250


def test_the_second_search_has_confirmed_the_periods_that_the_manual_names():
    unconfirmed = {
        n
        for (n, _), record in records("ruler").items()
        if record["proof_kind"] == "exhaustive" and not record.get("confirmed")
    }
    assert unconfirmed == {178, 179}


def test_the_other_kinds_are_confirmed_as_far_as_the_manual_says(cli):
    alone = cli("catalog list --kind all --one-search --json").json["designs"]
    assert not any(record.get("confirmed") for record in alone)

    def least(field, kind, **fields):
        chosen = (r for r in alone if r["kind"] == kind and fields.items() <= r.items())
        return min(record[field] for record in chosen)

    assert least("n", "pattern") > 44
    assert least("n", "torus") > 95
    assert least("aperture", "linear", objective="cosets") > 123
    assert least("m", "linear", objective="aperture", survive_failure=False) > 18
    assert least("m", "linear", survive_failure=True) > 19
    assert "one search only" in cli("ruler 178").out
    assert "a second search confirms it" in cli("linear --aperture 120").out


def test_rulers_against_the_published_sizes():
    for row in oracles.reference("ruler_sizes.csv"):
        if stored := CATALOG.get("ruler", int(row["n"])):
            assert stored.m == int(row["m"]) or (
                row["standing"] == "upper bound" and stored.m < int(row["m"])
            )


def test_patterns():
    patterns = records("pattern")
    for n in [*range(1, 65), 96, 100, 128, 256]:
        for m in range(CATALOG.get("ruler", n).m, (n if n <= 64 else n // 2) + 1):
            assert patterns[n, m]["status"] == "optimal" or n > 36


def test_patterns_against_the_published_optima():
    for row in oracles.reference("variance_optima.csv"):
        stored = CATALOG.get("pattern", int(row["n"]), int(row["m"]))
        assert stored.variance == pytest.approx(float(row["variance"]), abs=1e-9)


@pytest.mark.parametrize("kind", ["ruler", "pattern", "schedule"])
def test_a_first_look_up_finds_what_the_index_does(kind):
    keys = CATALOG.keys(kind)
    for key in (keys[0], keys[len(keys) // 3], keys[-1], (1, 0), (18, 80), (99_999, 3)):
        assert Catalog().get(kind, *key) == CATALOG.get(kind, *key)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if record_format(kind).named_by_size])
def test_a_file_can_be_bisected(kind):
    # A first look-up takes a record that it can't find that way for absent.
    form, folder = record_format(kind), store.shipped_directory()
    starts = [store._LINE_START.match(line.text) for line in store.read_lines(folder, kind)]
    keys = [form.key(int(start[2]), int(start[3])) for start in starts]
    assert keys == sorted(keys)
    for key in keys[:1] + keys[-1:]:
        assert Catalog().at(kind, key) is not None
