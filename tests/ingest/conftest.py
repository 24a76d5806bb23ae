"""Fixtures that the tests of streams share."""

import pytest

from growctl.ingest.streams import gatherer
from growctl.store.writing.batch_statements import BatchStatements
from tests.programs.broker import Broker


@pytest.fixture
def written(monkeypatch):
    """Lists how many steps each batch writes. Small moments count as large, and the clock ends no wait."""
    pack, steps = BatchStatements.pack, []

    def counted(self, batch, *arguments):
        steps.append(batch.last - batch.first + 1)
        return pack(self, batch, *arguments)

    monkeypatch.setattr(BatchStatements, "pack", counted)
    monkeypatch.setattr(gatherer, "_SMALL_REWRITE", 10)
    monkeypatch.setattr(gatherer, "_PATIENCE", 1e9)
    return steps


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    with Broker(tmp_path_factory.mktemp("kafka")) as running:
        yield running
