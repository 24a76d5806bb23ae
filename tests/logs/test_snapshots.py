"""A series of snapshots is, at each time, just that snapshot."""

import io
import random
from contextlib import suppress

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io

import growctl
from growctl import InputError
from tests.helpers import Crash, assert_matches_oracle, assert_same_history, cli_json, dump, records, run_cli

WAVES = [[("a", "b"), ("b", "c")], [("a", "b"), ("b", "d"), ("c", "")], [("d", "a")]]


def random_series(seed):
    rng, names = random.Random(seed), [*"abcdefg", ""]
    pairs = [(rng.choice(names[:-1]), rng.choice(names)) for _ in range(14)]
    return [rng.sample(pairs, rng.randint(1, 9)) for _ in range(5)]


def as_rows(series, times):
    """Spell out the rule: links that it lacks, then nodes that it lacks, then its rows."""
    rows, links, nodes = [], set(), set()
    for time, pairs in zip(times, series, strict=True):
        now = {pair for pair in pairs if all(pair)}, {end for pair in pairs for end in pair if end}
        rows += [(*pair, time, "remove") for pair in sorted(links - now[0])]
        rows += [(node, "", time, "remove") for node in sorted(nodes - now[1])]
        rows += [(*pair, time, "add") for pair in pairs]
        links, nodes = now
    return rows


def table(pairs):
    return pd.DataFrame(pairs, columns=["source", "target"])


def timed(series):
    return pd.concat([table(pairs).assign(time=time) for time, pairs in enumerate(series, 1)])


def write(folder, names, series=WAVES):
    for name, pairs in zip(names, series, strict=False):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        table(pairs).to_csv(folder / name, index=False)
    return [folder / name for name in names]


@pytest.mark.parametrize("seed", range(15))
def test_a_time_column_or_a_list_of_tables(seed):
    series = random_series(seed)
    for log in (timed(series), list(map(table, series))):
        assert_matches_oracle(growctl.track(log, snapshots=True), as_rows(series, range(1, 6)), every_step=False)


@pytest.mark.parametrize(
    ("names", "times"),
    [
        (["v2_2019.csv", "v2_2021.csv", "v2_2024.csv"], [2019, 2021, 2024]),
        (["wave2.csv.bz2", "wave10.csv.bz2", "wave11.csv.bz2"], [2, 10, 11]),
        (["2019/links_2019.csv", "2020/links_2020.csv", "2021/links_2021.csv"], [2019, 2020, 2021]),
        (["n_2020-12-31.csv", "n_2021-01-15.csv", "n_2021-02-01.csv"], ["2020-12-31", "2021-01-15", "2021-02-01"]),
        (["20201231.csv", "20210115.csv", "20210201.csv"], ["2020-12-31", "2021-01-15", "2021-02-01"]),
        (["2020Q4.csv", "2021Q1.csv", "2021Q2.csv"], ["2020-10-01", "2021-01-01", "2021-04-01"]),
        (["s1e9.csv", "s1e10.csv", "s2e1.csv"], [1, 2, 3]),
        (["autumn.csv", "spring.csv", "winter.csv"], [1, 2, 3]),
    ],
)
def test_files_are_timed_by_their_names_or_else_by_their_order(names, times, tmp_path):
    write(tmp_path, names)
    times = [pd.Timestamp(time, tz="UTC") if isinstance(time, str) else time for time in times]
    assert_matches_oracle(growctl.track(tmp_path, snapshots=True), as_rows(WAVES, times))


def test_sheets_graphs_and_matrices_keep_their_lone_nodes(tmp_path):
    graphs = [nx.DiGraph([pair for pair in pairs if all(pair)]) for pairs in WAVES]
    graphs[1].add_node("c")
    with pd.ExcelWriter(tmp_path / "lists.xlsx") as lists, pd.ExcelWriter(tmp_path / "matrices.xlsx") as matrices:
        pd.DataFrame({"Notes": ["Collected in class"]}).to_excel(lists, sheet_name="About", index=False)
        for number, (pairs, graph) in enumerate(zip(WAVES, graphs, strict=True), 1):
            table(pairs).to_excel(lists, sheet_name=f"Wave {number}", index=False)
            nx.to_pandas_adjacency(graph, dtype=int).to_excel(matrices, sheet_name=f"t{number}")
            nx.write_graphml(graph, tmp_path / f"g{number}.graphml")
    for log in (tmp_path / "lists.xlsx", tmp_path / "matrices.xlsx", graphs, sorted(tmp_path.glob("*.graphml"))):
        run = growctl.track(log, snapshots=True)
        for time, graph in enumerate(graphs, 1):
            assert set(run.nodes(at=time)["node"]) == set(graph)
            assert set(records(run.links(at=time), "source", "target")) == set(graph.edges)


def test_the_layers_of_a_stack_and_the_networks_of_a_project(tmp_path):
    stack = np.zeros((12, 13, 13), int)
    for layer in range(12):
        stack[layer, 0, 1 : layer + 2] = 1
    np.save(tmp_path / "stack.npy", stack)
    np.savez(tmp_path / "two.npz", W2=stack, other=stack[::-1])
    scipy.io.savemat(tmp_path / "stack.mat", {"A": np.moveaxis(stack, 0, 2), "distances": np.ones((13, 13))})
    for file, more in [("stack.npy", {}), ("stack.mat", {}), ("two.npz", {"sheet": "W2"})]:
        network = growctl.track(tmp_path / file, snapshots=True, **more)
        assert [network.status(at=time).links for time in range(1, 13)] == list(range(1, 13))
    (tmp_path / "waves.paj").write_text(
        "*Network 1990\n*Vertices 3\n*Arcs\n1 2\n2 3\n*Network 1995\n*Vertices 2\n*Arcs\n2 1\n"
    )
    network = growctl.track(tmp_path / "waves.paj", snapshots=True)
    assert [(now.nodes, now.links) for now in (network.status(at=1990), network.status(at=1995))] == [(3, 2), (2, 1)]
    for file in ("stack.npy", "waves.paj"):
        with pytest.raises(InputError, match="--snapshots"):
            growctl.track(tmp_path / file)


def test_an_empty_file_is_an_empty_network_and_listed_nodes_stay(tmp_path):
    files = write(tmp_path, ["1.csv", "2.csv", "3.csv"], [WAVES[0], [], WAVES[2]])
    assert [growctl.track(files, snapshots=True).status(at=time).nodes for time in (1, 2, 3)] == [3, 0, 2]
    run = growctl.track(files, snapshots=True, nodes=io.StringIO("id,sex\na,f\nz,m\n"))
    assert [run.status(at=time).nodes for time in (1, 2, 3)] == [4, 2, 3]


def test_without_the_option_a_warning_names_it_and_removals_are_refused(tmp_path):
    write(tmp_path, ["y2019.csv", "y2020.csv"])
    assert "pass --snapshots" in run_cli("status", "--log", tmp_path).stderr.partition("warning")[2]
    assert cli_json("status", "--log", tmp_path)["links"] == 3
    with pytest.raises(InputError, match="line 2: a snapshot only lists"):
        growctl.track(io.StringIO("a,b,1\na,b,2,remove\n"), snapshots=True)


@pytest.mark.parametrize("names", [[f"v1_{year}.csv" for year in range(2001, 2006)], [f"{x}.csv" for x in "edcba"]])
def test_a_stored_network_takes_one_more_and_knows_those_that_it_has(db, cypher, name, tmp_path, names):
    files = write(tmp_path, names, random_series(1))
    db.ingest(name + "-whole", files, snapshots=True)
    db.ingest(name, files[:2], snapshots=True)
    for given in (files[2], files[:4], files[4]):
        assert db.ingest(name, given).steps > 0
        assert (again := db.ingest(name, given)).steps == 0
        assert again.rows == again.repeats
    assert [db.ingest(name, given).steps for given in (files, files[1])] == [0, 0]
    assert dump(cypher, name) == dump(cypher, name + "-whole")
    assert db.verify(name).problems == ()
    with pytest.raises(InputError, match="whole"):
        db.follow(name, files[0])


def test_one_name_with_ever_new_contents_and_an_old_snapshot_that_differs(db, name, tmp_path):
    for pairs in [*WAVES, WAVES[0]]:
        db.ingest(name, write(tmp_path, ["latest.csv"], [pairs]), snapshots=True)
    assert_matches_oracle(db.network(name), as_rows([*WAVES, WAVES[0]], range(1, 5)), every_step=False)
    for other in ([("a", "b")], [("a", "b"), ("b", "c"), ("b", "d")], [("a", "b"), ("b", "c"), ("d", "")]):
        with pytest.raises(InputError, match="snapshot of 2 is not the network as it was"):
            db.ingest(name, table(other).assign(time=2))


@pytest.mark.parametrize("seed", range(3))
def test_resuming_after_every_single_batch(db, name, seed, crash_after):
    log = list(map(table, random_series(seed)))
    for _ in range(99):
        crash_after(1)
        with suppress(Crash):
            db.ingest(name, log, snapshots=True)
            break
    assert_same_history(db.network(name), growctl.track(log, snapshots=True))
