import uuid

import pytest

from growctl.synthetic.demo import demo_log, demo_nodes
from tests.web.helpers import serving


@pytest.fixture(scope="module")
def web(server):
    with serving("--timeout", "120") as client:  # a first question may compile
        yield client


@pytest.fixture(scope="module")
def demo(db):
    db.ingest(name := f"demo-{uuid.uuid4().hex[:8]}", demo_log(), attributes=demo_nodes())
    return name
