"""NumPy's and MATLAB's files."""

import io
import random
import re
import struct
from contextlib import suppress

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

import growctl
from tests.helpers import records
from tests.logs.helpers import network_in

PATH = np.array([[0, 2, 0], [0, 0, 3], [0, 0, 0]])


def saved(save, *arguments, **options):
    save(file := io.BytesIO(), *arguments, **options)
    return file.getvalue()


def mat(compressed=False, **variables):
    return saved(savemat, variables, do_compression=compressed)


def in_parts(cells):
    matrix = sparse.csr_array(cells)
    parts = {f"adj_{part}": getattr(matrix, part) for part in ("data", "indices", "indptr", "shape")}
    return saved(np.savez, **parts, features=np.ones((len(cells), 20)), classes=np.array([{}]))


# How to write a matrix and its labels, and the first row's number if the labels are not kept.
WRITERS = {
    "npy": (lambda cells, _: saved(np.save, np.asfortranarray(cells).astype(">f4")), 0),
    "npz": (lambda cells, names: saved(np.savez_compressed, w=cells, names=names), None),
    "npz in parts": (lambda cells, _: in_parts(cells), 0),
    **{
        layout: (lambda cells, _, layout=layout: saved(sparse.save_npz, sparse.coo_array(cells).asformat(layout)), 0)
        for layout in ("csr", "csc", "coo", "bsr", "dia")
    },
    "cells": (lambda cells, names: mat(CIJ=cells, Names=np.array(names, object)), None),
    "facebook": (lambda cells, _: mat(True, A=sparse.csc_array(cells), local_info=np.ones((len(cells), 7), int)), 1),
    "suitesparse": (
        lambda cells, names: mat(
            Problem={"id": 7, "A": sparse.csc_array(cells), "Zeros": cells * 0, "aux": {"nodename": names}}
        ),
        None,
    ),
}


@pytest.mark.parametrize("form", WRITERS)
@pytest.mark.parametrize("seed", range(3))
def test_a_saved_matrix_reads_back_with_its_weights(form, seed, caplog):
    rng, (write, first) = np.random.default_rng(seed), WRITERS[form]
    size = int(rng.integers(8, 14))
    cells = rng.choice([0, 0, 0, 0.5, -2], (size, size))
    names = [f"né {row}" if first is None else str(row + first) for row in range(size)]
    run = growctl.track(io.BytesIO(write(cells, names)), link_attributes="weight")
    assert set(run.nodes()["node"]) == set(names)
    assert set(records(run.links(show="weight"), "source", "target", "attr_weight")) == {
        (names[row], names[column], cell) for (row, column), cell in np.ndenumerate(cells) if cell
    }
    assert "WARNING" not in caplog.text


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (saved(np.save, [[0, 1], [1, 2], [2, 3]]), "01 12 23"),
        (saved(np.save, [["a", "b"], ["b", "c"]]), "ab bc"),
        (saved(np.savez, edge_index=[[0, 1, 2, 3, 4], [1, 2, 3, 4, 0]], x=np.ones((5, 9))), "01 12 23 34 40"),
        (saved(np.savez, src=[1, 2], dst=[2, 3], time=[5, 6]), "12 23"),
        (mat(E=np.array([[1.0, 2], [2, 3], [3, 4]]), xy=np.full((4, 2), 0.5)), "12 23 34"),
        (mat(A=PATH, kinds=np.array(["x", "x", "y"], object)), "12 23"),
    ],
    ids=range(6),
)
def test_it_holds(data, expected):
    assert network_in(io.BytesIO(data)) == expected


@pytest.mark.parametrize(
    ("data", "option", "value", "expected"),
    [
        (mat(chemical=PATH, gap=PATH.T), "sheet", "gap", "21 32"),
        (mat(W=np.dstack([PATH, PATH.T, PATH])), "sheet", "W.2", "21 32"),
        (saved(np.save, [PATH, PATH.T]), "sheet", "array.2", "10 21"),
        (
            saved(np.save, np.eye(3, 2)),
            "log-format",
            "matrix",
            "left:0right:0 left:1right:1 left:2",
        ),
    ],
    ids=range(4),
)
def test_a_refusal_names_the_option_that_reads_it(data, option, value, expected):
    with pytest.raises(growctl.InputError, match=f"pass --{option} {value}"):
        growctl.track(io.BytesIO(data))
    assert network_in(io.BytesIO(data), **{option.replace("-", "_"): value}) == expected


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (saved(np.save, np.array([{}])), "pickled"),
        (saved(np.save, PATH).replace(b"(3, 3), }" + b" " * 12, b"(9999999, 9999999), }"), "no room"),
        (saved(sparse.save_npz, sparse.coo_array((30_000_000, 30_000_000))), "declares 30,000,000 nodes"),
        (saved(np.savez, data=[1], indices=[0], indptr=[0, 9, 0], shape=[2, 2]), "out of order"),
        (saved(np.savez, data=[1], indices=[7], indptr=[0, 1, 1], shape=[2, 2]), "damaged"),
        (
            mat(c=np.array(["a"] * 7, object)).replace(struct.pack("<2i", 1, 7), b"\xff\xff\0\0" * 2),
            "damaged as a MATLAB",
        ),
        (b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF", "MATLAB 7.3"),
        (mat(x=np.arange(5)), 'only "x" of shape (1, 5)'),
    ],
    ids=range(8),
)
def test_it_is_refused(data, message):
    with pytest.raises(growctl.InputError, match=re.escape(message)):
        growctl.track(io.BytesIO(data))


def test_a_packed_variable_is_refused_while_it_unpacks(monkeypatch):
    monkeypatch.setenv("GROWCTL_MAX_INPUT_MB", "1")
    with pytest.raises(growctl.InputError, match="more than 1 MB"):
        growctl.track(io.BytesIO(mat(True, A=np.zeros((600, 600)))))


def test_mat_may_also_be_version_4_or_text(tmp_path):
    savemat(tmp_path / "old.mat", {"A": sparse.csc_array(PATH * 1.0)}, format="4")
    (tmp_path / "text.mat").write_text("0 1 0\n0 0 1\n0 0 0\n" + " " * 20)
    assert (network_in(tmp_path / "old.mat"), network_in(tmp_path / "text.mat")) == ("12 23", "01 12")


@pytest.mark.parametrize("form", ["npy", "csr", "cells", "suitesparse"])
def test_changed_bytes_give_a_network_or_a_clear_error(form):
    rng, whole = random.Random(form), WRITERS[form][0](PATH, ["a", "b", "c"])
    for _ in range(150):
        data = bytearray(whole)
        data[rng.randrange(len(data))] = rng.choice([0, 1, 2, 5, 14, 127, 255])
        with suppress(growctl.InputError):
            run = growctl.track(io.BytesIO(data))
            assert len(run.arrivals()) == run.status().nodes


def test_an_edge_index_in_memory_is_not_taken_for_a_matrix():
    index = np.array([[0, 1, 2, 3, 4], [1, 2, 3, 4, 5]])
    with pytest.raises(growctl.InputError, match="transpose"):
        growctl.track(index)
    assert (growctl.track(index.T).status().links, growctl.track(index, log_format="matrix").status().nodes) == (5, 7)
