"""The logs of the networks that releases stored, and how to put those networks back."""

from datetime import datetime

from tests.helpers import STORY

DATED = "a,b,13/01/1969 12:00:00.5\nb,c,14/01/2020 09:00\nc,a,14/01/2020 09:00\nb,c,14/01/2020 09:00,remove\n"
UNTIMED = "source,target,op\na,b,add\na,b,remove\nb,Zoë,add\n"
RENEWING = "a,b,1\nb,c,5\nb,c,12\nc,a,20\nc,,21,remove\na,b,21\na,b,21.5\n"
GROWING = "a,b,1\nb,c,3\nc,d,4\n"
WEEKS = (
    "a,b,2024-01-01 09:00\nb,c,2024-01-02 10:00\nb,c,2024-01-09 10:00\nc,Zoë,2024-01-20 08:00\n"
    "c,,2024-01-21 08:00,remove\na,b,2024-01-21 09:00\n"
)
WEIGHTED = "source,target,time,weight\na,b,1,1.5\nb,c,2,2\nc,a,2,\nb,d,4,7\n"
MESSAGES = "a,b,2024-01-01\na,b,2024-01-02\nb,c,2024-01-03\nc,d,2024-01-03\nb,c,2024-01-05\n"
# By network: the log that was stored and its options, and rows to go on with. "replaying" also got a,c,2 with
# --late replay, which was cut short after the rewind.
LOGS = {
    "format 1: numbers": (STORY, {}, "z,x,8\ny,z,8\ns,,9,remove\ns,x,10\n"),
    "format 1: dates": (DATED, {"timezone": "Asia/Tokyo"}, "c,d,01/02/2020 10:00\n"),
    "format 1: untimed": (UNTIMED, {}, "a,b\n"),
    "format 1: replaying": (GROWING, {}, "a,c,2\n"),
    "format 2: window": (RENEWING, {"window": 10}, "d,,30.25\nd,a,31\n"),
    "format 2: days": (DATED, {"window": "2w", "resolution": "1d"}, "a,b,27/01/2020 10:00\nd,,29/01/2020 10:00\n"),
    "format 2: untimed": (UNTIMED + "b,,remove\n", {}, "b,a\n"),
    "01525d4: window": (WEEKS, {"window": "10d", "resolution": "1d"}, "Zoë,d,2024-01-29 12:00\n"),
    "01525d4: moved": ("a,b,1\nb,c,2\nc,a,2\nb,,3,remove\nb,a,4\n", {}, "a,d,5\nc,,6,remove\n"),
    "3599f40: attributes": (
        WEIGHTED,
        {"reverse": True, "link_attributes": "weight"},
        "source,target,time,weight\nd,e,5,1\n",
    ),
    "3599f40: contacts": (MESSAGES, {}, "a,b,2024-01-09\nd,a,2024-01-09\n"),
    "3599f40: snapshots": ("a,b,1\nb,c,1\na,b,2\nc,d,2\nc,d,3\nd,a,3\n", {"snapshots": True}, "d,a,4\nb,a,4\n"),
    "3599f40: filed": ("a,b,1\nx,y,9\nc,d,9\ne,f,30\n", {"window": 10}, "f,a,35\n"),
}


def put_back(dump, cypher):
    for label, nodes in dump["nodes"].items():
        cypher(f"UNWIND $nodes AS stored CREATE (n:{label}) SET n = stored", nodes=nodes)
    links = """UNWIND $links AS link
    MATCH (a:GrowNode {network: link[0], id: link[1]}), (b:GrowNode {network: link[0], id: link[2]})
    CREATE (a)-[l:LINK]->(b) SET l = link[3]"""
    cypher(links, links=dump["links"])


def decoded(item):
    if "$datetime" in item:
        return datetime.fromisoformat(item["$datetime"])
    return bytes.fromhex(item["$bytes"]) if "$bytes" in item else item
