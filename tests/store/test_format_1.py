"""What the first release stored must open, whole, in every later one. format_1.json is never rewritten."""

import io
import json
from datetime import datetime
from pathlib import Path

import pytest

import growctl
from growctl.store.schema import ensure_schema
from tests.helpers import STORY, assert_same_history

DATED = "a,b,13/01/1969 12:00:00.5\nb,c,14/01/2020 09:00\nc,a,14/01/2020 09:00\nb,c,14/01/2020 09:00,remove\n"
UNTIMED = "source,target,op\na,b,add\na,b,remove\nb,Zoë,add\n"
GROWING = "a,b,1\nb,c,3\nc,d,4\n"
# By network: the log that was stored and its options, and rows to go on with. "replaying" also got a,c,2 with
# --late replay, which was cut short after the rewind.
LOGS = {
    "numbers": (STORY, {}, "z,x,8\ny,z,8\n"),
    "dates": (DATED, {"timezone": "Asia/Tokyo"}, "c,d,01/02/2020 10:00\n"),
    "untimed": (UNTIMED, {}, "a,b\n"),
    "replaying": (GROWING, {}, "a,c,2\n"),
}


@pytest.fixture(scope="module")
def stored(db, cypher):
    ensure_schema(db._connection)
    dump = json.loads(Path(__file__).with_name("format_1.json").read_text(encoding="utf-8"), object_hook=_value)
    for label, nodes in dump["nodes"].items():
        cypher(f"UNWIND $nodes AS stored CREATE (n:{label}) SET n = stored", nodes=nodes)
    links = """UNWIND $links AS link
    MATCH (a:GrowNode {network: link[0], id: link[1]}), (b:GrowNode {network: link[0], id: link[2]})
    CREATE (a)-[l:LINK]->(b) SET l = link[3]"""
    cypher(links, links=dump["links"])


def _value(item):
    if "$datetime" in item:
        return datetime.fromisoformat(item["$datetime"])
    return bytes.fromhex(item["$bytes"]) if "$bytes" in item else item


@pytest.mark.parametrize("network", LOGS)
def test_it_opens_knows_its_rows_again_and_goes_on(db, stored, network):
    name, (log, options, more) = f"format 1: {network}", LOGS[network]
    assert db.verify(name).problems == ()
    assert db.ingest(name, io.StringIO(log)).steps == 0
    db.ingest(name, io.StringIO(more))
    assert_same_history(db.network(name), growctl.track([io.StringIO(log), io.StringIO(more)], **options))
    assert db.verify(name).problems == ()
