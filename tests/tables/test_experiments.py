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
        ("steel", cycle("304", "316", "316L"), "category"),
        ("depth", cycle(3, 5, "None"), "category"),
        ("bath", cycle("RT", 40, 60), "category"),
        ("filler", cycle("talc", "", "chalk"), "category"),
        ("supply", cycle("5V", "9V", "12V"), "levels"),
        ("duration", numbers(0), "number"),
        ("check", cycle("pass", "fail"), "ignore"),
        ("CenterPt", cycle(1, 1, 0), "ignore"),
        ("", range(ROWS), "ignore"),
        ("Versuch", range(1, ROWS + 1), "ignore"),
        ("Run No.", np.random.default_rng(0).permutation(ROWS), "ignore"),
        ("trial", np.arange(ROWS) + 1.0, "ignore"),
        ("seed", cycle(1, 2, 3), "ignore"),
        ("specimen", [f"S-{row}" for row in range(ROWS)], "ignore"),
        ("day", cycle("02.03.2026", "03.03.2026"), "ignore"),
        ("oven", cycle("0:45:00", "1:30:00"), "levels"),
        ("start", cycle("0:45:00", "1:30:00"), "ignore"),
        ("time", [f"{hour}:15:07" for hour in range(ROWS)], "ignore"),
        ("time", [f"0:{10 + 2 * row}:00" for row in range(ROWS)], "whole"),
        ("logged", [f"{9 + row % 8}:{10 + row}:00" for row in range(ROWS)], "ignore"),
        ("dilution", cycle("1:10", "1:20"), "ignore"),
        ("Block", cycle(1, 2), "ignore"),
        ("blocks", cycle(2, 4, 8), "levels"),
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


@pytest.mark.parametrize(
    ("header", "roles"),
    [
        ("rate,Runtime,val_acc,val_loss", "number ignore ignore result"),
        ("loss,rate,duration_s,decay", "result number ignore number"),
        ("feed,speed,mean wear,wear SD", "number number result ignore"),
        ("feed,y1,y2,y3", "number ignore ignore result"),
        ("x1,x2,x3,x4", "number number number result"),
        ("Cu,Zn,Se,hardness", "number number number result"),
    ],
)
def test_what_was_measured_beside_the_result_is_no_variable(header, roles):
    content = csv(**{name: numbers(seed) for seed, name in enumerate(header.split(","))})
    assert list(roles_of(content).values()) == roles.split()


def test_a_part_that_failed_its_check_keeps_its_result_and_a_failed_run_does_not():
    columns = {"feed": numbers(0), "wear": numbers(1)}
    assert len(table(csv(**columns, check=cycle("ok", "fail"))).results) == ROWS
    assert len(table(csv(**columns, status=cycle("ok", "fail"))).results) == ROWS / 2


def test_a_parameter_that_some_runs_did_not_use_costs_no_rows():
    found = table(csv(value=numbers(0), params_rate=numbers(1), params_momentum=cycle(0.5, "", 0.8, "", 0.9)))
    assert (len(found.results), found.space.factors[1].levels) == (ROWS, (0.5, 0.8, 0.9))
    assert "its median, 0.8, stands in" in found.notes[0]


def test_an_empty_share_is_zero_only_where_the_others_make_up_the_sum():
    rng = np.random.default_rng(0)
    shares = np.array([[first, *rng.permutation([100 - first, 0, 0])] for first in range(20, 20 + ROWS)])
    cells = np.where(shares == 0, "", shares.astype(str))
    cells[5, shares[5].argmax()] = ""
    found = table(csv(**dict(zip("abcd", cells.T, strict=True)), y=numbers(0)))
    assert found.designs[found.groups].tolist() == np.delete(shares, 5, axis=0).tolist()
    assert found.notes[1].startswith("Line 7 was left out")


@pytest.mark.parametrize(
    ("formula", "sources"),
    [
        (lambda a, b: 1.8 * a + 32, "a"),
        (lambda a, b: a + b, "a, b"),
        (lambda a, b: a / b, "a, b"),
        (lambda a, b: np.pi / 4 * b**2, "b"),
    ],
)
def test_a_computed_column_follows_its_sources(formula, sources):
    a, b, rng = numbers(0), numbers(1), np.random.default_rng(0)
    content = csv(a=a, idle=numbers(2), b=b, made=formula(a, b).round(2), late=numbers(3), y=numbers(4))
    found = table(content)
    assert column_roles(found)[3]["text"] == f"computed from {sources}"
    designs = found.space.near(found.space.sample(100, rng), 0.3, rng)
    assert designs[:, 3] == pytest.approx(formula(designs[:, 0], designs[:, 2]), abs=0.02, rel=0.01)
    assert table(content, roles={"made": "number"}).space.ties == []


def test_no_column_is_computed_by_chance():
    for seed in range(30):
        rng = np.random.default_rng(seed)
        x = rng.uniform(1, 9, (8 + seed, 6))
        closing_in = 5 + (x - 5) * 0.6 ** np.arange(len(x))[:, None]  # as an optimizer's trace does
        for each in (x.round(1), closing_in):
            assert table(csv(**dict(zip("abcdey", each.T, strict=True)))).space.ties == []


def test_a_suggestion_at_the_end_of_a_range_is_rounded_too():
    content = csv(rate=np.geomspace(1.23456e-5, 0.0987654, ROWS), width=numbers(0) / 7, y=numbers(1))
    rate, width = table(content).space.factors
    assert (rate.lower, rate.upper) == (1.24e-5, 0.0987)
    assert width.seen[0] <= width.lower == round(width.lower, width.decimals)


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


def test_the_spellings_of_a_category_are_one():
    spellings = cycle("béton", "be\u0301ton", "Béton", "béton.", "\x1b[32mbéton\x1b[0m", "oak")
    assert table(csv(kind=spellings, y=numbers(0), a=numbers(1))).space.factors[0].labels[1:] == ("oak",)


def test_a_first_run_that_failed_is_no_header():
    found = table("alloy,hardness\ncast,n/a\ncast,3\nforged,5\nrolled,4\nforged,6\nrolled,4.5")
    assert (found.name, found.space.factors[0].labels) == ("hardness", ("cast", "forged", "rolled"))


def test_every_guess_can_be_overruled():
    odd = [1, 2, "?!", *cycle(1, 2)[3:]]
    content = csv(run=range(ROWS), tool=cycle(1, 2, 3), who=cycle("Ann", "Bo"), odd=odd, y=numbers(0))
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
