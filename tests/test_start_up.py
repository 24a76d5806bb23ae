"""What a short run loads and compiles, which is nearly all of its time."""

import json
import os
import subprocess
import sys

import pytest
import typer

from growctl.cli.app import GROUPS, app_for
from tests.helpers import ROOT

MESSAGES = ROOT / "examples" / "messages.csv"
# Runs a command, and then tells what it has loaded, and which kernels it has compiled.
COMMAND = """
import atexit, json, sys, growctl.cli

def tell():
    ours = [module for name, module in sys.modules.items() if name.startswith("growctl.engine.kernels.")]
    kernels = [value for module in ours for value in vars(module).values() if type(value).__name__ == "Kernel"]
    used = [kernel for kernel in kernels if "compiled" in vars(kernel)]
    compiled = {kernel.__name__ for kernel in used if kernel.compiled.stats.cache_misses}
    print(json.dumps([list(sys.modules), sorted(compiled)]))

atexit.register(tell)
growctl.cli.main()
"""


def python(code, *arguments, **variables):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    done = subprocess.run(command, cwd=ROOT, env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def watched(*arguments, **variables):
    done = python(COMMAND, *arguments, **variables)
    modules, compiled = json.loads(done.stdout.splitlines()[-1])
    return set(modules), compiled, done.stderr.count("Compiling")


@pytest.mark.parametrize(
    "options", [[], ["--format", "json"], ["--window", "7d", "--source", "from", "--target", "to"]]
)
def test_the_status_of_a_small_log_loads_no_library_that_it_does_not_need(options):
    modules, *_ = watched("status", "--log", MESSAGES, *options)
    assert "growctl.engine.kernels.matching" in modules
    assert not modules & {"numba", "llvmlite", "scipy", "networkx", "rich", "neo4j", "altair"}


@pytest.mark.slow
def test_a_first_run_compiles_only_its_own_kernels_and_says_so_once(tmp_path):
    log = tmp_path / "chain.csv"
    log.write_text("source,target,time\n" + "".join(f"n{i},n{i + 1},{i}\n" for i in range(1500)))
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    core = ["group_by_step", "lay_out", "number_by_mention", "number_rows", "run_steps"]
    _, compiled, notices = watched("status", "--log", log, **cache)
    assert (compiled, notices) == (core, 1)
    assert watched("status", "--log", log, **cache)[1:] == ([], 0)
    assert watched("status", "--log", log, "--window", 9, **cache)[1:] == (
        ["index_queue", "merge_expiries"],
        1,
    )


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("kept", [0, 0.5])
def test_a_damaged_file_in_the_compile_cache_is_compiled_again(tmp_path, suffix, kept):
    code = """
import numpy as np
from growctl.engine.kernels.link_set import add_keys, with_keys
print(with_keys(np.array([7, 9]), 2).sum(), len(add_keys.compiled.stats.cache_hits))
"""
    cache = {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert python(code, **cache).stdout == "16 0\n"
    [file] = tmp_path.rglob(f"*.{suffix}")
    os.truncate(file, int(kept * file.stat().st_size))
    assert [python(code, **cache).stdout for _ in range(2)] == ["16 0\n", "16 1\n"]


def test_kernels_and_their_helpers_count_no_references(tmp_path):
    """That rests on numba's option `_nrt`. Plain `njit` shows that the count would be seen."""
    (tmp_path / "chooser.py").write_text("""
import numba, numpy as np
from growctl.engine.kernels.compiler import helper, kernel

def longer(one, other):
    return (one if len(one) > len(other) else other)[0]

def counts_references(mark_kernel, mark_helper):
    choose = mark_helper(longer)
    def first(one, other):
        for _ in range(len(one)):
            one, other = other, one
            one[0] = choose(one[1:], other)
        return one[0]
    compiled = mark_kernel(first)
    compiled(np.ones(3), np.ones(9))
    return "NRT_" in "".join(compiled.inspect_llvm().values())

print(counts_references(numba.njit, numba.njit), counts_references(lambda f: kernel(f).compiled, helper))
""")
    assert python("import chooser", PYTHONPATH=str(tmp_path)).stdout == "True False\n"


def test_only_the_named_command_is_built():
    assert set(typer.main.get_command(app_for(["status", "--log", "x"])).commands) == {"status"}
    for arguments in ([], ["--help"], ["stats"]):
        assert len(typer.main.get_command(app_for(arguments)).commands) == 1 + sum(map(len, GROUPS.values()))
