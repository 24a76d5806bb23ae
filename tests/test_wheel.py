"""The built wheel, installed apart from the source and run from another folder."""

import json
import os
import shutil
import subprocess
import sys
from functools import partial

import pytest

from tests.helpers import ROOT


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run([sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT], check=True)
    [wheel] = folder.glob("*.whl")
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "--no-deps", "--target", folder / "site", wheel], check=True
    )

    def run(*command, **settings):
        variables = os.environ | settings | {"PYTHONPATH": str(folder / "site")}
        return subprocess.run(
            [sys.executable, *command], cwd=folder, env=variables, capture_output=True, text=True, check=True
        )

    assert run("-c", "import growctl; print(growctl.__file__)").stdout.startswith(str(folder))
    return partial(run, folder / "site" / "bin" / "growctl"), folder / "site" / "growctl"


def test_the_demo_runs_and_compiles_only_the_first_time(installed, server, name):
    run, package = installed
    assert (package / "py.typed").exists()
    assert (package / "server" / "jars.lock").exists()
    assert (package / "web" / "page" / "live.js").exists()
    assert len(list(package.glob("cypher/*.cypher"))) == len(list(ROOT.glob("cypher/*.cypher")))
    first, second = run("demo", name), run("demo", name + "2")
    assert "N_D over time" in first.stdout
    assert "Compiling" in first.stderr
    assert "Compiling" not in second.stderr
    assert "n298" in run("query", "rule_misses", "--param", f"network={name}").stdout
    for later in (["nulls", "--samples", "2"], ["augment", "--samples", "2"], ["predict", "--to", "n1"]):
        assert run(*later, name).stderr.count("Compiling") <= 1
        assert "Compiling" not in run(*later, name).stderr
    assert "Wrote report.html" in run("report", name).stderr


def test_with_no_folder_to_write_it_compiles_all_the_same_and_says_how_to_keep_it(installed, tmp_path):
    run, package = installed
    (log := tmp_path / "chain.csv").write_text("from,to\n" + "".join(f"n{i},n{i + 1}\n" for i in range(1500)))
    kernels = package / "engine" / "kernels"
    shutil.rmtree(kernels / "__pycache__", ignore_errors=True)
    (kernels / "__pycache__").touch()  # a file in a folder's place stops even root
    nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], os.devnull)
    try:
        done = run("status", "--log", log, "--format", "json", NUMBA_OPT="0", **nowhere)  # which compiles sooner
    finally:
        (kernels / "__pycache__").unlink()
    assert json.loads(done.stdout)["n_d"] == 1
    assert done.stderr.count("Set NUMBA_CACHE_DIR") == 1
