"""Random networks are written in every format, by its own library where it has one, and read back."""

import io
import json
import random
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pydot
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import growctl
from growctl.logs.formats.records.json_rows import JsonLinesReader
from growctl.logs.options import ReadOptions
from tests.helpers import records
from tests.logs.helpers import EXPECTED, FILES, PIECES


def network(seed, names="G{}x".format):
    """Return a graph with weights, self-loops and a lone node."""
    rng = random.Random(seed)
    size = rng.randint(7, 20)
    graph = nx.gnm_random_graph(size, rng.randint(size, 2 * size), seed, directed=True)
    graph.add_edges_from([(0, 1), (1, 2), (0, 2), (3, 3)])
    graph.add_node(size)
    nx.set_edge_attributes(graph, {link: rng.choice([0.5, 2.0, -3.0]) for link in graph.edges}, "weight")
    return nx.relabel_nodes(graph, names)


def linked(graph):
    return graph.edge_subgraph(graph.edges)


def by(write, **options):
    def written(graph):
        write(graph, buffer := io.BytesIO(), **options)
        return buffer.getvalue()

    return written


def sif(gap):
    return lambda graph: "".join(gap.join([u, *["pd"] * bool(graph[u]), *graph[u]]) + "\n" for u in graph)


def cx(graph):
    number = {node: place for place, node in enumerate(graph)}
    links = list(enumerate(graph.edges(data="weight")))
    return json.dumps(
        [
            {"numberVerification": [{"longNumber": 1}]},
            *({"nodes": [{"@id": place, "n": node}]} for node, place in number.items()),
            {"edges": [{"@id": place, "s": number[u], "t": number[v]} for place, (u, v, _) in links]},
            {"edgeAttributes": [{"po": place, "n": "weight", "v": str(w)} for place, (_, _, w) in links]},
        ]
    )


def cx2(graph):
    number = {node: place for place, node in enumerate(graph)}
    return json.dumps(
        [
            {"CXVersion": "2.0"},
            {"attributeDeclarations": [{"nodes": {"name": {"a": "n"}}, "edges": {"weight": {"a": "w", "v": 2.0}}}]},
            {"nodes": [{"id": place, "v": {"n": node}} for node, place in number.items()]},
            {
                "edges": [
                    {"id": 0, "s": number[u], "t": number[v], "v": {"w": w} if w != 2 else {}}
                    for u, v, w in graph.edges(data="weight")
                ]
            },
        ]
    )


def apoc_entities(graph):
    nodes = [{"type": "node", "id": node, "labels": ["Gene"]} for node in graph]
    return nodes, [
        {"type": "relationship", "label": "ON", "properties": data, "start": {"id": u}, "end": {"id": v}}
        for u, v, data in graph.edges(data=True)
    ]


def apoc_csv(graph):
    links = "".join(f',,,"{u}","{v}","ON",{w}\n' for u, v, w in graph.edges(data="weight"))
    return (
        "_id,_labels,weight2,_start,_end,_type,weight\n"
        + "".join(f'"{node}",":Gene",1,,,,\n' for node in graph)
        + links
    )


def gdf(graph):
    nodes = "".join(f"'{node}','1,2,3'\n" for node in graph)
    links = "".join(f"'{u}',{v},{w},true\n" for u, v, w in graph.edges(data="weight"))
    return (
        f"nodedef>name VARCHAR,color VARCHAR\n{nodes}edgedef>node1 VARCHAR,node2 VARCHAR,weight DOUBLE,directed "
        f"BOOLEAN\n{links}"
    )


def workbook(graph):
    nx.to_pandas_adjacency(graph).replace(0, None).to_excel(buffer := io.BytesIO(), startrow=1, startcol=1)
    return buffer.getvalue()


def table(graph):
    return nx.to_pandas_edgelist(graph)


matrix = nx.to_pandas_adjacency
# Each gives a file's content or an object, which holds all the nodes and the links' weights.
WHOLE = {
    "graphml": by(nx.write_graphml),
    "gexf": by(nx.write_gexf),
    "gml": by(nx.write_gml),
    "pajek": by(nx.write_pajek),
    "dot": lambda graph: nx.nx_pydot.to_pydot(graph).to_string(),
    "gdf": gdf,
    "cytoscape": lambda graph: json.dumps(nx.cytoscape_data(graph)),
    "node-link": lambda graph: json.dumps(nx.node_link_data(graph, edges="edges")),
    "adjacency in json": lambda graph: json.dumps(nx.adjacency_data(graph)),
    "dicts in json": lambda graph: json.dumps(nx.to_dict_of_dicts(graph)),
    "cx": cx,
    "cx2": cx2,
    "apoc lines": lambda graph: "\n".join(json.dumps(one) for part in apoc_entities(graph) for one in part),
    "apoc object": lambda graph: json.dumps(dict(zip(("nodes", "rels"), apoc_entities(graph), strict=True))),
    "apoc csv": apoc_csv,
    "matrix": lambda graph: matrix(graph).to_csv(),
    "matrix with a corner": lambda graph: matrix(graph).to_csv(sep="\t", index_label="from/to"),
    "matrix as R writes it": lambda graph: matrix(graph).to_csv(sep=" ", index_label=False, quoting=2),
    "matrix with columns in another order": lambda graph: matrix(graph).iloc[:, ::-1].to_csv(),
    "matrix with only a header": lambda graph: matrix(graph).to_csv(index=False),
    "matrix with only rows' names": lambda graph: matrix(graph).to_csv(header=False),
    "matrix with decimal commas": lambda graph: "A title\n" + matrix(graph).to_csv(sep=";", decimal=","),
    "matrix in a workbook": workbook,
    "matrix in a frame": matrix,
    "matrix in a frame with no index": lambda graph: matrix(graph).reset_index(),
    "igraph": lambda graph: igraph.Graph.from_networkx(graph, vertex_attr_hashable="name"),
}
NO_WEIGHTS = {
    "sif with tabs": sif("\t"),
    "sif with spaces": sif(" "),
    "adjlist": by(nx.write_adjlist),
    "adjlist with no comments": lambda graph: "\n".join(nx.generate_adjlist(graph)),
    "multiline adjlist": by(nx.write_multiline_adjlist),
    "lists in json": lambda graph: json.dumps(nx.to_dict_of_lists(graph)),
}
NO_LONE_NODES = {
    "edgelist": by(nx.write_edgelist),
    "edgelist with commas": by(nx.write_edgelist, delimiter=","),
    "write.table": lambda graph: (
        table(graph).rename(index=lambda row: str(row + 1)).to_csv(sep=" ", index_label=False, quoting=2)
    ),
    "importer": lambda graph: table(graph).to_csv(index=False, header=[":START_ID", ":END_ID", "weight:float"]),
    "cytoscape table": lambda graph: (
        "SUID,interaction,name,weight\n"
        + "".join(f"9,a (b),{u} (a (b)) {v},{w}\n" for u, v, w in graph.edges(data="weight"))
    ),
    "polars": lambda graph: pl.from_pandas(table(graph)),
    "arrow": lambda graph: pa.table(table(graph)),
    "arrow batches": lambda graph: pa.table(table(graph)).to_reader(3),
    "tuples": lambda graph: list(graph.edges(data=True)),
}
NUMBERED = {
    "mtx": (lambda graph: by(lambda m, file: scipy.io.mmwrite(file, m))(nx.to_scipy_sparse_array(graph)), 1),
    "dense mtx": (lambda graph: by(lambda m, file: scipy.io.mmwrite(file, m))(nx.to_numpy_array(graph)), 1),
    "savetxt": (lambda graph: by(lambda m, file: np.savetxt(file, m))(nx.to_numpy_array(graph)), 0),
    "to_csv": (lambda graph: pd.DataFrame(nx.to_numpy_array(graph)).to_csv(), 0),
    "json": (lambda graph: json.dumps(nx.to_numpy_array(graph).tolist()), 0),
    "frame": (lambda graph: pd.DataFrame(nx.to_numpy_array(graph)), 0),
    "numpy": (nx.to_numpy_array, 0),
    "scipy": (nx.to_scipy_sparse_array, 0),
    "scipy's old matrix": (lambda graph: sparse.lil_matrix(nx.to_scipy_sparse_array(graph)), 0),
}


def read(written, **options):
    written = written.encode() if isinstance(written, str) else written
    run = growctl.track(io.BytesIO(written) if isinstance(written, bytes) else written, **options)
    assert run.status().time is None
    return set(run.nodes()["node"]), set(records(run.links(), "source", "target"))


def heavy(graph):
    return {(u, v) for u, v, weight in graph.edges(data="weight") if weight > 1}


@pytest.mark.parametrize("form", WHOLE | NO_WEIGHTS | NO_LONE_NODES)
def test_named_nodes(form, caplog):
    write = (WHOLE | NO_WEIGHTS | NO_LONE_NODES)[form]
    for graph in map(network, range(5)):
        graph = linked(graph) if form in NO_LONE_NODES else graph
        assert read(write(graph)) == (set(graph), set(graph.edges))
        if form not in NO_WEIGHTS:
            nodes = set(graph) if form in WHOLE else {end for link in heavy(graph) for end in link}
            assert read(write(graph), where="weight > 1") == (nodes, heavy(graph))
    assert caplog.text == ""


@pytest.mark.parametrize("form", NUMBERED)
def test_numbered_nodes(form, caplog):
    write, first = NUMBERED[form]
    for seed in range(5):
        graph = network(seed, lambda node: str(node + first))
        assert read(write(graph)) == (set(graph), set(graph.edges))
        assert read(write(graph), where="weight>1", reverse=True) == (set(graph), {(v, u) for u, v in heavy(graph)})
        if "mtx" in form:
            both_ways = graph.to_undirected()
            assert b"symmetric" in write(both_ways)
            assert read(write(both_ways))[1] == set(both_ways.to_directed().edges)
    assert caplog.text == ""


def test_dot_agrees_with_pydot_on_odd_ids():
    ids = ["a b", 'say "hi"', "ü", "-1.5", "node", "a->b", "x;y", "{", "// no comment"]
    graph = pydot.Dot()
    for source, target in pairwise(ids):
        graph.add_edge(pydot.Edge(*('"' + name.replace('"', '\\"') + '"' for name in (source, target)), label="]"))
    assert read(graph.to_string())[1] == set(pairwise(ids))


SEEDS = [(FILES / file).read_bytes() for file in EXPECTED]
SEEDS += [path.read_bytes() for path in sorted(Path(__file__).with_name("files").iterdir())]
SEEDS += [
    written.encode() if isinstance(written, str) else written
    for write in (WHOLE | NO_WEIGHTS).values()
    if isinstance(written := write(network(0)), str | bytes) and written[:2] != b"PK"
]
FORMATS = [None, None, None, "mtx", "matrix", "sif", "adjlist", "edgelist", "dot", "gdf", "pajek", "json", "gexf"]
FORMATS += ["bnet", "npy", "mat"]


@settings(max_examples=700)
@given(
    st.sampled_from([b"", *SEEDS]),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), PIECES), max_size=4),
    st.sampled_from(FORMATS),
)
@pytest.mark.slow
def test_damaged_and_random_bytes_give_a_network_or_a_clear_error(data, edits, log_format):
    for where, cut, piece in edits:
        at = int(where * len(data))
        data = data[:at] + piece + data[at + cut :]
    with suppress(growctl.InputError):
        growctl.track(io.BytesIO(data), log_format=log_format)


def test_a_streams_op_may_be_in_few_of_its_json_rows():
    reader, plain = JsonLinesReader("stream", ReadOptions()), b'{"from": "a", "to": "b"}\n'
    removal = b'{"from": "a", "to": "b", "type": "remove"}\n'
    tables = [reader.read(block, final=False) for block in (plain + removal, plain, removal)]
    assert [table.columns["op"].to_pylist() for table in tables] == [[None, "remove"], [None], ["remove"]]
