"""Small files in the shapes that this field uses, with invented ids. files/expected.json has their answers."""

import pytest

from tests.helpers import run_cli
from tests.logs.helpers import EXPECTED, FILES, is_right


@pytest.mark.parametrize("file", EXPECTED)
def test_it_is_read_rightly_or_a_warning_names_what_settles_it(file):
    settled_by = EXPECTED[file].get("settled_by", [])
    assert is_right(FILES / file, *settled_by)
    assert "warning" not in run_cli("status", "--log", FILES / file, *settled_by).stderr
    if settled_by and not is_right(FILES / file):
        assert " ".join(settled_by) in run_cli("status", "--log", FILES / file).stderr.partition("warning")[2]
