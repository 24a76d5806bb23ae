"""diff, stability, hubs, the test that minds degree, and the one driver set, against solving again."""

import io
import math
import random
from collections import Counter
from itertools import combinations, product

import pandas as pd
import pytest

import growctl
from tests.helpers import cli_json, frame_of, records, run_cli
from tests.oracle import State, matching_size, random_rows, states_of


def solved(nodes, links):
    return State(0, None, None, list(nodes), set(links))


def classes(state, node):
    return (state.roles[node], "R" if node in state.rt else "NR") if node in state.order else (None, None)


def run_of(nodes, links, **options):
    return growctl.track([*((node, None) for node in nodes), *links], **options)


def graph(seed, nodes="abcdefg", most=12):
    rng = random.Random(seed)
    return rng.sample(list(product(nodes, nodes)), rng.randint(1, most))


def listed(table, *fields):
    return [tuple(None if pd.isna(cell) else cell for cell in row) for row in records(table, *fields)]


@pytest.mark.parametrize("seed", range(25))
def test_a_diff_has_the_nodes_that_differ_and_the_step_that_last_changed_each(seed):
    rows = [("a", "b", 0, "add"), *random_rows(seed, departures=True)]
    states, run = states_of(rows), growctl.track(frame_of(rows))
    since, step = sorted(random.Random(seed).sample(range(len(states)), 2))
    before, now, expected = states[since], states[step], []
    for node in {*before.order, *now.order}:
        if (then := classes(before, node)) != (later := classes(now, node)):
            last = max(at for at in range(1, step + 1) if classes(states[at - 1], node) != classes(states[at], node))
            expected.append((node, *then, *later, last, states[last].event))
    table = run.diff(since_step=since, step=step)
    table["cause"] = table["cause"].str.split().str[0]
    assert sorted(listed(table, "node", "role_before", "label_t_before", "role", "label_t", "step", "cause")) == sorted(
        expected
    )
    summary = run.diff(since_step=since, step=step, summary=True)
    assert (summary.n_d_before, summary.n_d, summary.links_added, summary.links_removed) == (
        before.n_d,
        now.n_d,
        len(now.live - before.live),
        len(before.live - now.live),
    )
    assert summary.changed + summary.nodes_added + summary.nodes_removed == len(expected)


@pytest.mark.parametrize("seed", range(40))
def test_the_decisive_links_are_the_fewest_that_account_for_their_side(seed):
    one, other = set(graph(seed, "abcde")), set(graph(seed + 99, "abcde"))
    table = run_of("abcde", sorted(other)).diff(compare=run_of("abcde", sorted(one)), links=True)
    for change, links in (("added", other), ("removed", one)):
        own, shared, rows = links - (one & other), one & other, table[table["change"] == change]
        decisive = set(records(rows[rows["decisive"]], "source", "target"))
        assert set(records(rows, "source", "target")) == own
        assert matching_size(shared | decisive) == matching_size(links)
        fewer = combinations(own, len(decisive) - 1) if decisive else []
        assert all(matching_size(shared | set(some)) < matching_size(links) for some in fewer)


def subsets(chances):
    for kept in product([True, False], repeat=len(chances)):
        weight = math.prod(
            chance if keeps else 1 - chance for chance, keeps in zip(chances.values(), kept, strict=True)
        )
        yield {link for link, keeps in zip(chances, kept, strict=True) if keeps}, weight


@pytest.mark.parametrize("seed", range(4))
def test_stability_is_what_every_subset_of_the_links_gives(seed):
    chances = {link: random.Random(str(link)).choice([0.3, 0.6, 1]) for link in graph(seed, "abcd", 7)}
    run = run_of("abcd", [(*link, {"p": chance}) for link, chance in chances.items()], link_attributes="p")
    for noise, own in (({"probability": "p"}, chances), ({"drop": 0.25}, dict.fromkeys(chances, 0.75))):
        shares, mean = Counter(), 0
        for links, weight in subsets(own):
            state = solved("abcd", links)
            shares.update(dict.fromkeys(state.roles.items(), weight))
            mean += weight * state.n_d
        for row in run.stability(samples=2000, **noise).to_dict("records"):
            assert all(
                abs(row[role] - shares[row["node"], role]) < 0.05 for role in ("critical", "intermittent", "redundant")
            )
            assert row["same_role"] == row[row["role"]]
        assert run.stability(samples=2000, summary=True, **noise).mean == pytest.approx(mean, abs=0.07)


def test_added_links_are_new_and_each_as_likely():
    table = run_of("abc", [("a", "b")]).stability(add=1, samples=3000, deletion=True).set_index("node")
    after = [
        solved("abc", [("a", "b"), link]) for link in product("abc", "abc") if link[0] != link[1] and link != ("a", "b")
    ]
    for node in "abc":
        assert table["critical"][node] == pytest.approx(
            sum(one.roles[node] == "critical" for one in after) / 5, abs=0.04
        )
    chain = growctl.track([(node, node + 1) for node in range(2000)] + [(0, node) for node in range(2, 50)])
    assert chain.stability(add=0.5, samples=3, summary=True).high <= 1


def test_certainty_is_what_every_subset_of_both_sides_links_gives():
    one, other = {("a", "b"), ("a", "c"), ("c", "d")}, {("a", "b"), ("a", "c"), ("b", "c")}
    table = run_of("abcd", sorted(other)).diff(compare=run_of("abcd", sorted(one)), drop=0.3, samples=3000)
    assert len(table) > 1
    for node, certainty in records(table, "node", "certainty"):
        seen, share = list(zip(*(classes(solved("abcd", side), node) for side in (one, other)), strict=True)), 0
        for links, weight in subsets(dict.fromkeys(one | other, 0.7)):
            drawn = zip(*(classes(solved("abcd", links & side), node) for side in (one, other)), strict=True)
            share += weight * all(pair == was or was[0] == was[1] for pair, was in zip(drawn, seen, strict=True))
        assert certainty == pytest.approx(share, abs=0.04)
    same = run_of("abcd", sorted(one))
    summary = same.diff(compare=same, drop=0.5, add=1, summary=True)
    assert (summary.low, summary.high) == (0, 0)


def test_a_seed_gives_the_same_draws_on_any_number_of_workers():
    run = run_of("abcdefg", graph(3))
    one, two, other = (
        run.stability(drop=0.3, add=0.3, samples=45, **how) for how in ({"jobs": 1}, {"jobs": 2}, {"seed": 1})
    )
    assert one.equals(two) and not one.equals(other)


@pytest.mark.parametrize("seed", range(60))
def test_hubs_are_those_of_solving_again(seed):
    def hubs(links):
        state = solved("abcdefg", links)
        return state.r & state.rt

    links = set(graph(seed, most=16))
    table = run_of("abcdefg", sorted(links)).nodes(hubs=True)
    assert set(table["node"][table["hub"]]) == hubs(links)
    assert set(table["node"][table["sensitive"]]) == {
        node for link in links for node in hubs(links) - hubs(links - {link})
    }


@pytest.mark.parametrize("seed", range(10))
def test_the_test_that_minds_degree_counts_all_groups_of_like_degrees(seed):
    nodes, links = "abcdefghi", graph(seed, "abcdefghi", 14)
    state, group = solved(nodes, links), random.Random(seed).sample(nodes, 4)

    def strata(some):
        return sorted(tuple(sum(link[end] == node for link in links).bit_length() for end in (0, 1)) for node in some)

    counts = [len(state.r.intersection(some)) for some in combinations(nodes, 4) if strata(some) == strata(group)]
    [row] = run_of(nodes, links).groups(sets={"one": group}, test="redundant", match_degree=True).to_dict("records")
    assert row["expected"] == pytest.approx(sum(counts) / len(counts))
    assert row["p"] == pytest.approx(sum(count >= row["count"] for count in counts) / len(counts))


@pytest.mark.parametrize("seed", range(20))
def test_a_chosen_state_has_the_drivers_that_arrived_first(seed):
    rows = random_rows(seed, nodes=7, departures=True)
    run, states = growctl.track(frame_of(rows)), states_of(rows)
    for state in (states[len(states) // 2], states[-1]):
        size = matching_size(state.live)
        first = next(
            some
            for some in combinations(state.order, state.n_d)
            if matching_size([link for link in state.live if link[1] not in some]) == size
        )
        paths, links = run.drivers(step=state.step), run.links(step=state.step)
        assert tuple(run.nodes(step=state.step, drivers=True)["node"]) == tuple(paths["node"][paths["driver"]]) == first
        assert set(links["target"][links["matched"]]) == set(state.order) - set(first)


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (["diff"], "say what to compare with"),
        (["diff", "--since", 3, "--at", 1], "Swap them"),
        (["diff", "--since", 1, "--links", "--drop", 0.1], "does not go with --drop"),
        (["diff", "--since", 1, "--add", 1.5], "a share from 0 to 1"),
        (["stability", "--drop", "nan"], "a share from 0 to 1"),
        (["stability", "--drop", -0.1], "a share from 0 to 1"),
        (["stability", "--probability", "w"], '"b" → "c" has "7"'),
        (["stability", "--summary", "--limit", 1], "one record"),
        (["groups", "--by", "w", "--match-degree"], "goes with --test"),
    ],
)
def test_refusals(arguments, told):
    assert told in run_cli(*arguments, "--log", "-", stdin="from,to,time,w\na,b,1,1\nb,c,3,7\n", code=2).stderr


def test_reading_options_apply_to_every_log_that_is_named(tmp_path):
    (one := tmp_path / "one.csv").write_text("pre,post,type\na,b,chemical\nb,c,chemical\n")
    (other := tmp_path / "other.csv").write_text("pre,post,type\na,b,chemical\nb,c,electrical\na,c,chemical\n")
    arguments = ["--log", one, "--compare", other, "--where", "type = chemical"]
    assert cli_json("diff", *arguments, "--summary").items() >= {"n_d_before": 2, "n_d": 1, "changed": 2}.items()
    run_cli("report", *arguments, "--out", page := tmp_path / "page.html")
    assert "<strong>From intermittent to redundant:</strong> b, c." in page.read_text()


@pytest.mark.parametrize(
    ("other", "told"), [("x,y", "no id in common"), ("A,B", "letter case"), ("a,B", "letter case")]
)
def test_ids_that_do_not_meet_are_told(other, told, caplog):
    growctl.track(io.StringIO("a,b")).diff(compare=growctl.track(io.StringIO(other)))
    assert told in caplog.text


@pytest.mark.parametrize(
    ("text", "model", "warns"), [("a,b", "order", True), ("a,b", "er", False), ("a,b,1\nb,c,2", "order", False)]
)
def test_the_order_of_a_file_with_no_times_is_tested_with_a_warning(text, model, warns, caplog):
    growctl.track(io.StringIO(text)).nulls(models=model, samples=2)
    assert ("order of the file's rows" in caplog.text) == warns
