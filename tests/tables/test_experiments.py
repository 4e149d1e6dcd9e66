"""Roles, kinds of variables, and that every design in their space can be made."""

import numpy as np
import pytest

from explorer.errors import InputError
from explorer.tables.report import column_roles
from tests.tables.made_up import csv, table

ROWS = 24


def numbers(seed):
    return np.random.default_rng(seed).uniform(1, 9, ROWS).round(2)


def cycle(*values):
    return [values[row % len(values)] for row in range(ROWS)]


def roles_of(content, **options):
    return {each["column"]: each["role"] for each in column_roles(table(content, **options))}


@pytest.mark.parametrize(
    ("name", "values", "role"),
    [
        ("bolts", np.random.default_rng(0).integers(3, 15, ROWS), "whole"),
        ("bolts", cycle(2, 3, 4, 5, 7), "whole"),
        ("gauge", cycle(0.5, 0.8, 1.2), "levels"),
        ("batch size", cycle(16, 32, 64, 128), "levels"),
        ("coded", [-1.68, 1.68, *cycle(-1, 0, 1)[2:]], "number"),
        ("pressure", cycle(2.5), "number"),
        ("additive", cycle("none", "talc", "Talc"), "category"),
        ("state", cycle("solid", "liquid"), "category"),
        ("cured", cycle("TRUE", "FALSE"), "category"),
        ("grade", cycle("1A", "2B", "3C"), "category"),
        ("", range(ROWS), "ignore"),
        ("Versuch", range(1, ROWS + 1), "ignore"),
        ("Run No.", np.random.default_rng(0).permutation(ROWS), "ignore"),
        ("seed", cycle(1, 2, 3), "ignore"),
        ("specimen", [f"S-{row}" for row in range(ROWS)], "ignore"),
        ("day", cycle("02.03.2026", "03.03.2026"), "ignore"),
        ("took", cycle("0:01:12", "0:02:45"), "ignore"),
        ("notes", cycle("fine", "rough"), "ignore"),
        ("site", cycle("Oslo"), "ignore"),
        ("spare", cycle(""), "ignore"),
        ("momentum", cycle("", "", 0.9), "ignore"),
    ],
)
def test_a_columns_role_is_recognised(name, values, role):
    found = roles_of(csv(**{name: values}, speed=numbers(1), wear=numbers(2)))
    assert list(found.values()) == [role, "number", "result"]


def test_a_tuners_export():
    state = cycle("COMPLETE", "COMPLETE", "PRUNED", "COMPLETE", "COMPLETE", "FAIL")
    rates = 10 ** np.random.default_rng(0).uniform(-5, -1, ROWS)
    loss = np.where(np.array(state) == "FAIL", np.nan, numbers(0))
    columns = {
        "number": range(ROWS),
        "value": loss,
        "params_rate": rates,
        "params_act": cycle("relu", "tanh"),
    }
    found = table(csv(**columns, user_attrs_seconds=numbers(1), state=state))
    assert (found.name, bool(found.roles.guess), len(found.results)) == ("value", True, 16)
    assert [(each.name, each.log) for each in found.space.factors] == [
        ("params_rate", True),
        ("params_act", False),
    ]
    assert "8 rows were left out" in found.notes[0]


def test_the_result_is_no_guess_only_if_it_is_named():
    content = csv(a=numbers(0), Result=numbers(1), b=numbers(2))
    assert (table(content).name, table(content).roles.guess) == ("Result", "")
    assert (table(content, " A ").name, table(content, " A ").roles.guess) == ("a", "")
    assert "stand after the result: 'b'" in table(content).notes[0]
    tagged = "a,cost,mass,b\ninput,output,output,input\n1,2,3,1\n2,5,1,7\n4,4,4,3"
    assert roles_of(tagged) == {"a": "whole", "cost": "ignore", "mass": "result", "b": "whole"}
    names, tags, rows = tagged.split("\n", 2)
    assert roles_of("\n".join([tags, names, rows])) == roles_of(tagged)
    foreign = table("\n".join([names, "Eingabe,Eingabe,Eingabe,Ausgabe", rows]))
    assert (foreign.name, foreign.notes) == ("b", ["Line 2 is a second header row, not a run."])


def test_a_first_run_that_failed_is_no_header():
    found = table("alloy,hardness\ncast,n/a\ncast,3\nforged,5\nrolled,4\nforged,6\nrolled,4.5")
    assert (found.name, found.space.factors[0].labels) == ("hardness", ("cast", "forged", "rolled"))


def test_every_guess_can_be_overruled():
    content = csv(
        run=range(ROWS), tool=cycle(1, 2, 3), who=cycle("Ann", "Bo"), odd=cycle(1, 2, "?!"), y=numbers(0)
    )
    with pytest.raises(InputError, match="line 4: '\\?!' in the column 'odd'"):
        table(content)
    found = roles_of(content, ignore=("WHO", "odd"), roles={"run": "number", "tool": "category"})
    assert list(found.values()) == ["number", "category", "ignore", "ignore", "result"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"roles": {"a": "hole"}}, "Did you mean 'whole'"),
        ({"result": "a", "ignore": ["a"]}, "two roles"),
        ({"ignore": ["a", "kind"]}, "1 to 20 design columns"),
        ({"roles": {"kind": "number"}}, "'x' in the column 'kind' is not a number"),
        ({"roles": {"a": "share"}}, "only share"),
        ({"bounds": ["kind=0:1"]}, "has no bounds"),
        ({"bounds": ["a=5:1"]}, "reversed"),
        ({"bounds": ["a=5"]}, "COLUMN=LOW:HIGH"),
        ({"bounds": ["a=1.2:1.8"], "roles": {"a": "whole"}}, "No whole number"),
    ],
)
def test_a_wrong_choice_is_named(options, message):
    with pytest.raises(InputError, match=message):
        table(csv(a=numbers(0), kind=cycle("x", "y"), y=numbers(1)), **options)


def test_a_few_incomplete_rows_are_left_out_and_many_are_refused():
    found = table(csv(a=[np.nan, *numbers(0)[1:]], y=numbers(1)))
    assert (len(found.results), found.notes) == (ROWS - 1, ["Line 2 was left out: no value for 'a'."])
    with pytest.raises(InputError, match="Line 3 has a result but no value for 'a'"):
        table("a,b\n1,2\n,4\n5,6\n7,8")


def test_bounds_beyond_the_levels_free_a_variable():
    content = csv(gauge=cycle(0.5, 0.8, 1.2), y=numbers(0))
    assert table(content, bounds=["gauge=0.6:1.2"]).space.factors[0].levels == (0.8, 1.2)
    assert table(content, bounds=["gauge=0.1:2"]).space.factors[0].kind == "number"


def test_two_thousand_designs_and_no_more():
    x = np.arange(2_001) / 7
    assert len(table(csv(a=x[1:], y=x[1:] ** 2)).designs) == 2_000
    with pytest.raises(InputError, match=r"3 to 2,000 different designs.*not 2,001"):
        table(csv(a=x, y=x**2))


@pytest.mark.parametrize("seed", range(24))
def test_shares_are_found_among_other_columns_and_keep_their_sum(seed):
    rng = np.random.default_rng(seed)
    count, (total, decimals) = 2 + seed % 5, [(1, 2), (100, 0), (100, 1), (250, 3)][seed % 4]
    shares = (total * rng.dirichlet(np.full(count, 2), ROWS)).round(decimals)  # each rounded on its own
    others = {"heat": 100 * numbers(seed), "trace": numbers(seed + 1) / 1e4, "dies": cycle(1, 2, 4)}
    space = table(csv(**others, **{f"s{i}": each for i, each in enumerate(shares.T)}, y=numbers(99))).space
    assert [(each.members, each.total) for each in space.mixtures] == [(list(range(3, 3 + count)), total)]
    designs = space.near(space.sample(200, rng), 0.3, rng)
    assert designs[:, 3:].sum(axis=1) == pytest.approx(total, rel=1e-12)
    assert (designs[:, 3:] >= shares.min(axis=0)).all() and (designs[:, 3:] <= shares.max(axis=0)).all()
    assert set(designs[:, 2]) == {1, 2, 4}


def test_two_mixtures_with_a_slip_and_none_by_chance():
    rng = np.random.default_rng(0)
    first, second = rng.dirichlet([1, 1, 1], ROWS).round(3), rng.dirichlet([1, 1], ROWS).round(2)
    first[0, 0] += 0.05
    columns = dict(zip("abcde", np.hstack([first, second]).T, strict=True))
    found = table(csv(**columns, y=numbers(0))).space.mixtures
    assert sorted(each.members for each in found) == [[0, 1, 2], [3, 4]]
    with pytest.raises(InputError, match="d, e cannot sum to 1"):
        table(csv(**columns, y=numbers(0)), bounds=["d=0:0.2", "e=0:0.2"])
    assert table(csv(**columns, y=numbers(0)), roles={"a": "number", "d": "number"}).space.mixtures == []
    for rows in (6, 10, 30):
        unrelated = {f"x{i}": each for i, each in enumerate(rng.uniform(0, 1, (14, rows)).round(2))}
        assert table(csv(**unrelated)).space.mixtures == []
