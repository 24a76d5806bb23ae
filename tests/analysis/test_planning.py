"""`improve` against trying every subset, and `predict --together` against asking one by one."""

import io
import random
from itertools import combinations, product

import pandas as pd
import pytest

import growctl
from growctl import InputError
from tests.helpers import records, run_cli
from tests.oracle import matching_size

NODES = "abcdefg"


def run_of(links):
    return growctl.track([*((node, None) for node in NODES), *links])


def n_d(links):
    return len(NODES) - matching_size(set(links))


@pytest.mark.parametrize("seed", range(60))
def test_no_subset_of_the_candidates_is_cheaper(seed):
    rng = random.Random(seed)
    pairs = rng.sample(list(product(NODES, NODES)), 14)
    links, costs = pairs[: rng.randint(0, 7)], rng.choice([[1], [0, 1, 2, 7], [0.1, 0.25, 0.3, 1e3]])
    offered = {pair: rng.choice(costs) for pair in pairs[6:]}
    best = {}
    for some in (some for size in range(9) for some in combinations(offered, size)):
        price = round(sum(map(offered.get, some)), 9), len(some)
        left = n_d([*links, *some])
        best[left] = min(best.get(left, price), price)
    table = pd.DataFrame([(*pair, cost) for pair, cost in offered.items()], columns=["source", "target", "price"])
    run, asked = run_of(links), {"candidates": table, "cost": "price"}
    assert records(run.improve(curve=True, **asked), "n_d", "cost", "links") == [
        (left, *best[left]) for left in sorted(best, reverse=True)
    ]
    for left, (cost, _) in best.items():
        plan = run.improve(down_to=left, **asked)
        assert (n_d([*links, *records(plan, "source", "target")]), round(plan["cost"].sum(), 9)) == (left, cost)
        assert run.improve(budget=cost, **asked).attrs["n_d"] == min(one for one in best if best[one][0] <= cost)


@pytest.mark.parametrize("seed", range(20))
def test_any_links_and_replies(seed, caplog):
    links = random.Random(seed).sample(list(product(NODES, NODES)), seed % 8)
    plan = records(run_of(links).improve(down_to=0), "source", "target")
    assert (len(plan), n_d([*links, *plan])) == (n_d(links) - 1, 1)
    assert "The plan stops at N_D 1. Going below 1 would save no input" in caplog.text
    plan = records(run_of(links).improve(replies=True, lower_by=9), "source", "target")
    assert f"N_D cannot fall by 9. With the replies it goes from {n_d(links)} no further than" in caplog.text
    assert {link[::-1] for link in plan} <= set(links)
    assert n_d([*links, *plan]) == n_d([*links, *(link[::-1] for link in links)])


def test_a_plan_is_a_log_to_ingest_and_a_curve_is_drawn(tmp_path):
    (log := tmp_path / "log.csv").write_text("source,target,time\na,b,1\na,c,2\n=d,c,3\n=d,e,4\n=d,f,5\n")
    told = run_cli("improve", "--log", log, "--lower-by", 2, "--out", tmp_path / "plan.csv").stderr
    assert "N_D 4 → 2, with 2 links at a cost of 2." in told
    assert growctl.track([log, tmp_path / "plan.csv"]).status().n_d == 2
    assert run_cli("improve", "--log", log, "--lower-by", 2, "--out", "-").stdout == (tmp_path / "plan.csv").read_text()
    drawn = run_cli("improve", "--log", log, "--curve", "--plot", "--out", tmp_path / "curve.svg").stdout
    assert "N_D by cost" in drawn
    assert "links added" in (tmp_path / "curve.svg").read_text()


@pytest.mark.parametrize(
    ("row", "told"),
    [
        ("b,a,-1", 'line 3: the cost is "?-1'),
        ("b,a,", "line 3: the cost is missing"),
        ("b,a,dear", 'line 3: the cost is "dear"'),
        ("b,a,inf", "line 3: the cost is"),
        ("b,zz,1", 'line 3: there is no node "zz"'),
        ("b,,1", "line 3: a candidate is a link"),
    ],
)
def test_a_bad_candidate_is_refused_by_line(row, told):
    with pytest.raises(InputError, match=told):
        run_of([]).improve(lower_by=1, candidates=io.StringIO(f"source,target,cost\na,b,1\n{row}\n"), cost="cost")


@pytest.mark.parametrize("seed", range(25))
def test_together_is_as_asking_and_then_doing_each(seed):
    rng, tracker, rows, expected = random.Random(seed), growctl.Tracker(), [], []
    links = rng.sample(list(product(NODES, NODES)), 16)
    for node in NODES:
        tracker.add_node(node)
    for link in links:
        tracker.add_link(*link)
    for turn in range(12):
        if rng.random() < 0.2:
            to, from_ = rng.choice([*NODES, *(row[0] for row in rows if len(row[0]) > 1)]), rng.choice(NODES)
            rows += [(from_, f"new{turn}", "add"), (f"new{turn}", to, "add")]
            expected.append(tracker.add_node(f"new{turn}", to, from_))
        else:
            link, remove = rng.choice([*links, *product("ab", "cdef")]), rng.random() < 0.6
            rows.append((*link, "remove" if remove else "add"))
            expected.append(tracker.predict_link(*link, remove=remove))
            (tracker.remove_link if remove else tracker.add_link)(*link)
    table = run_of(links).predict_many(pd.DataFrame(rows, columns=["source", "target", "op"]), together=True)
    found = table.drop(columns="candidate").astype(object).where(table.notna(), None)
    assert [growctl.Change(*row) for row in records(found)] == expected


def test_newcomers_of_a_table_may_link_to_earlier_ones():
    table = pd.DataFrame({"node": ["x", "y"], "to": ["a", "x"], "from": ["b", "c"]})
    assert list(run_of([]).predict_many(table, together=True)["n_d"]) == [6, 6]
    with pytest.raises(InputError, match='"y" is linked with "x", which comes later'):
        run_of([]).predict_many(table[::-1], together=True)


@pytest.mark.parametrize(
    ("costs", "total"), [((0.1, 0.2), 0.3), ((1234567890123, 1), 1234567890124), ((1e9, 0.0001), 1000000000.0001)]
)
def test_costs_add_up_as_they_are_written(costs, total):
    asked = {"candidates": pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "cost": costs}), "cost": "cost"}
    assert list(run_of([]).improve(curve=True, **asked)["cost"]) == [0, min(costs), total]
    assert run_of([]).improve(budget=total, **asked).attrs == {"n_d_before": 7, "n_d": 5, "cost": total}
    assert len(run_of([]).improve(budget=max(costs), **asked)) == 1


def test_a_plan_says_when_ingesting_it_would_do_something_else(tmp_path, caplog):
    rows, out = [("a", "b", 1), ("a", "c", 2), ("a", "d", 2)], tmp_path / "plan.csv"
    growctl.track(rows, window=2).improve(lower_by=1, out=out)
    assert "the window of 2 may end some" in caplog.text
    growctl.track(rows, snapshots=True).augment(out=out)
    assert "The plan is no whole snapshot" in caplog.text
    with pytest.raises(InputError, match="--out does not go with snapshots"):
        growctl.track(rows, snapshots=True).improve(lower_by=1, out=out)


@pytest.mark.parametrize(
    ("method", "asked", "told"),
    [
        ("improve", {"budget": "3"}, "--budget is a number"),
        ("improve", {"lower_by": 1.5}, "--lower-by is a whole number"),
        ("inputs", {"budget": 2.5}, "--budget is a whole number"),
        ("stability", {"samples": 2.5}, "--samples is a whole number"),
        ("stability", {"seed": 0.5}, "--seed is a whole number"),
        ("report", {"compare": "other.csv"}, "compare= takes a Network"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_refused_by_name(method, asked, told):
    with pytest.raises(InputError, match=told):
        getattr(run_of([]), method)(**asked)


def test_the_column_of_costs_may_be_given_by_its_place():
    assert run_of([]).improve(lower_by=1, candidates=io.StringIO("a,b,4\nb,c,3\n"), cost=3).attrs["cost"] == 3


def test_candidates_get_no_advice_about_options_that_they_lack(caplog):
    assert len(run_of([]).improve(lower_by=2, candidates=io.StringIO("a,b\nc,d\n"))) == 2
    assert "--header" not in caplog.text
    with pytest.raises(InputError, match=r'has no column "price"\. Its columns'):
        run_of([]).improve(lower_by=1, candidates=io.StringIO("source,target,cost\na,b,1\n"), cost="price")
    with pytest.raises(InputError, match='there is no node "one"'):
        run_of([]).improve(lower_by=1, candidates=io.StringIO("one,other\na,b\n"))
