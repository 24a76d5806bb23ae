"""What programs get from a real server, beside what the command line prints."""

import asyncio
import csv
import inspect
import io
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import parse_qsl

import pytest
from prometheus_client.parser import text_string_to_metric_families

import growctl
from growctl.store.named_queries import named_queries
from growctl.web.parameters import COMMANDS
from growctl.web.sharing import Background, Fresh, Remembered
from tests.helpers import cli_json, run_cli, started, wait_for
from tests.ingest.helpers import text
from tests.web.helpers import serving

ODD = 'a/b "c" <i>\\%2F?#\n.'


def arguments(query):
    pairs = parse_qsl(query, keep_blank_values=True)
    return [word for name, value in pairs for word in (f"--{name.replace('_', '-')}", value) if word]


def metrics(web, name):
    families = text_string_to_metric_families(web.get("/metrics").text)
    return {s.name: s.value for family in families for s in family.samples if s.labels == {"network": name}}


@pytest.mark.parametrize(
    "asked",
    [
        "status?",
        "status?at=2024-04-01",
        "status?step=7",
        "history?since=2024-08-01",
        "history?every=1mo&until=2024-07-01",
        "arrivals?delta=-1&sort=-step&limit=5&show=kind",
        "arrivals?missed",
        "nodes?step=120&drivers&deletion&centrality&hubs",
        "nodes?role=critical&capacity&samples=20&seed=3&desc",
        "diff?since=2024-06-01&at=2024-07-01&deletion",
        "diff?since_step=200&summary",
        "diff?since-step=300&links",
        "diff?since_step=310&drop=0.1&samples=10",
        "predict?to=n7&to=n8&from=n9",
        "predict?leave=n150&step=200",
        "events?kind=arrival&kind=link&since=2024-08-01",
        "events?node=n7&node=n150",
    ],
)
def test_the_json_is_the_commands(web, demo, asked):
    command, _, query = asked.partition("?")
    assert web.api(demo, asked) == cli_json(command, demo, *arguments(query)) != []


@pytest.mark.parametrize("command", ["status", "history", "arrivals", "nodes", "diff", "explain"])
def test_every_option_is_a_parameter_unless_it_names_a_file_or_a_cluster(command):
    names = inspect.signature(getattr(growctl.Network, command)).parameters
    options = {"seed" if name == "workers" else name for name in names}  # which also stands for jobs and scheduler
    assert set(COMMANDS[command].split()) == options - {"self", "targets", "skip_unknown"}


def test_explain_pairs_of_nodes_and_another_network(web, db, demo, name, story):
    assert web.api(demo, "explain", node="n297") == cli_json("explain", demo, "n297")
    assert web.api(demo, "predict", link=["n7", "n8"]) == cli_json("predict", demo, "--link", "n7", "n8")
    db.ingest(name, story)
    assert web.api(name, "predict", remove=["x", "y"]) == cli_json("predict", name, "--remove", "x", "y")
    for row in ("n1,n2,9", "n2,n3,10"):  # the other network's revision counts too
        db.ingest(name, text(row))
        assert web.api(demo, "diff", compare=name, summary=1) == cli_json("diff", demo, "--compare", name, "--summary")
    assert "no node" in web.get(f"/api/networks/{demo}/events", node="nobody").headers["Growctl-Warnings"]


@pytest.mark.parametrize(
    "asked",
    ["status?at=never", "status?step=9999", "nodes?sort=x", "history?every=1parsec", "nodes?role=crit", "diff?"],
)
def test_a_bad_parameter_has_the_commands_message(web, demo, asked):
    command, _, query = asked.partition("?")
    said = run_cli(command, demo, *arguments(query), code=2).stderr
    assert web.api(demo, asked, 400)["error"] in said


def test_unknown_names_and_what_is_not_served(web, demo):
    assert f'Did you mean "{demo}"' in web.api(demo + "x", "status", 404)["error"]
    for asked in ("explain?node=nobody", "predict?to=nobody", "diff?compare=nothing", "drop"):
        web.api(demo, asked, 404)
    for asked in ("history?targets=x", "nodes?scheduler=x", "events?cursor=x", "status?at=1&at=2", "nodes?page_size=0"):
        web.api(demo, asked, 400)
    for path in ("/networks/nothing", f"/networks/{demo}/nodes/nobody", "/queries/RETURN 1", "/queries/no", "/docs"):
        assert "Not found" in web.get(path, 404).text
    assert web.api(demo, "status", 400, step="x")["error"].startswith("Invalid value for '--step': 'x' is not")
    for path in (f"/networks/{demo}", f"/networks/{demo}/report"):
        assert "Did you mean" in web.get(path, 400, by="kinds").text
    web.get(f"/networks/{demo}", by="KIND")
    web.get("/static/base.html", 404)
    assert web.post(f"{web.url}/api/networks/{demo}/status").status_code == 405
    assert (web.head(web.url).status_code, web.head(web.url).content) == (200, b"")
    assert "default-src 'none'; script-src 'self';" in web.get("/").headers["Content-Security-Policy"]


def test_pages_are_of_one_revision_or_refused(web, db, name, story):
    db.ingest(name, story)
    whole, first = cli_json("history", name), web.get(f"/api/networks/{name}/history", page_size=3)
    db.ingest(name, text("p,q,9"))
    page, rows = first, first.json()
    while "next" in page.links:
        rows += (page := web.get(page.links["next"]["url"])).json()
    assert (rows, first.headers["X-Total-Count"]) == (whole, str(len(whole)))
    assert web.api(name, "history") == cli_json("history", name) != whole
    assert web.api(name, "history?page-size=2") == whole[:2]
    assert "has changed" in web.get(first.links["next"]["url"].replace("history", "arrivals"), 409).json()["error"]


@pytest.mark.parametrize(
    "query", [query for query in named_queries().values() if query.name != "side_by_side"], ids=lambda query: query.name
)
def test_every_named_query(web, demo, query):
    values = {"network": demo, "node": "n150", "at": "2024-07-01", "since": "2024-06-01", "by": "kind", "to": '["n7"]'}
    given = {name: values[name] for name, *_ in query.parameters if name in values}
    flags = [word for pair in given.items() for word in ("--param", "=".join(pair))]
    assert web.get(f"/queries/{query.name}", format="json", **given).json() == cli_json("query", query.name, *flags)
    printed = run_cli("query", query.name, *flags, "--format", "csv").stdout
    assert web.get(f"/queries/{query.name}", format="csv", **given).text.splitlines() == printed.splitlines()
    assert "Its Cypher" in web.get(f"/queries/{query.name}", **given).text


def test_metrics_and_names_that_stay_text(web, db, name):
    db.ingest(odd := name + ODD, [("=1+1", ODD, 1)])
    status, found = web.api(odd, "status"), metrics(web, odd)
    assert status == cli_json("status", odd)
    assert {
        f"growctl_{field}": status[field] for field in ("n_d", "nodes", "links", "critical")
    }.items() < found.items()
    assert (found["growctl_ok"], found["growctl_following"]) == (1, 0)
    assert abs(found["growctl_last_commit_timestamp_seconds"] - time.time()) < 600
    assert web.api(odd, "explain", node=ODD)["node"] == ODD
    [driver] = csv.DictReader(io.StringIO(web.get("/queries/drivers", network=odd, format="csv").text))
    assert "'=1+1" in driver.values()
    with started("ingest", name, "-", "--follow") as follower:
        assert wait_for(lambda: metrics(web, name))["growctl_following"] == 1
        assert "no rows yet" in web.get("/").text
        follower.stdin.write("a,b,1\n")
        wait_for(lambda: metrics(web, name).get("growctl_n_d") == 1)
        assert web.api(name, "events") == []
    wait_for(lambda: metrics(web, name)["growctl_ok"] == 0)
    assert len(web.api(name, "events")) == 4
    assert "cut short" in web.get("/").text


def test_hosts_and_tokens(web, demo):
    for host in ("evil.example", "localhost.evil.example:80", "127.0.0.9", "["):
        assert demo not in web.get("/", 400, {"Host": host}).text
    web.get("/", 200, {"Host": "localhost:1"})
    assert "GROWCTL_TOKEN" in run_cli("serve", "--host", "127.0.0.2", code=2).stderr
    assert "too easy" in run_cli("serve", env={"GROWCTL_TOKEN": "abc"}, code=2).stderr
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "another --port" in run_cli("serve", "--port", taken.getsockname()[1], code=1).stderr
    token = "a secret: é"
    with serving("--host", "127.0.0.2", "--allow-host", "Team.example", env={"GROWCTL_TOKEN": token}) as guarded:
        for path in ("/", "/metrics", "/static/live.js", f"/api/networks/{demo}/status", "/nothing"):
            for wrong in ("", "Bearer ", "Bearer a secret", "Basic !", "Basic é", "Basic Og=="):
                assert demo not in guarded.get(path, 401, {"Authorization": wrong}, token=token).text
        assert demo in guarded.get("/metrics", headers={"Authorization": f"Bearer {token}".encode()}).text
        assert demo in guarded.get("/", headers={"Host": "team.example:443"}, auth=("", token.encode())).text


def test_a_slow_question_is_ended_and_holds_nothing_up(web, db, name):
    db.ingest(name, growctl.generate("er", nodes=20_000, links=40_000))
    with serving("--timeout", "4") as hasty, ThreadPoolExecutor() as threads:
        slow = threads.submit(hasty.api, name, "diff", 504, since_step=30_000, drop=0.1, samples=100_000)
        [worker] = wait_for(hasty.process.children)
        assert (hasty.api(name, "status")["nodes"], slow.done()) == (20_000, False)
        assert "limit of 4 s" in slow.result()["error"]
        wait_for(lambda: not worker.is_running())
        assert hasty.api(name, "status", step=1)["steps"] == 1


def test_a_database_that_is_away_and_comes_back_on_another_port(own_server, story):
    old = own_server.start()
    with growctl.connect() as database:
        database.ingest("story", story)
    with serving("--timeout", "120") as web:
        status, nodes = web.api("story", "status"), web.api("story", "nodes")
        own_server.stop()
        for path in ("/", "/metrics", "/networks/story", "/api/networks/story/status", "/api/networks/story/nodes"):
            assert web.get(path, 503).headers["Retry-After"]
        assert own_server.address() is None
        with socket.socket() as taken:
            taken.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            taken.bind(("127.0.0.1", int(old.uri.rpartition(":")[2])))
            taken.listen()
            assert own_server.start().uri != old.uri
        assert (web.api("story", "status"), web.api("story", "nodes", limit=99)) == (status, nodes)
        assert metrics(web, "story")["growctl_n_d"] == status["n_d"]


def test_work_is_shared_but_a_look_is_never_older_than_its_request():
    done = []

    async def work():
        done.append(number := len(done) + 1)
        await asyncio.sleep(0.01)
        return number

    async def requests():
        fresh, remembered, background = Fresh(work), Remembered(2, lambda _: 0, 0), Background(2)
        early = [fresh(), fresh()]
        await asyncio.sleep(0)
        assert await asyncio.gather(*early, fresh(), fresh()) == [1, 1, 2, 2]
        assert await asyncio.gather(*(remembered.get(key, work) for key in "aab")) == [3, 3, 4]
        assert [await remembered.get(key, work) for key in "acab"] == [3, 5, 3, 6]
        assert background.latest("a", "first", work) is None
        for revision, made in (("first", 7), ("first", 7), ("second", 8)):
            await asyncio.sleep(0.3)
            while (found := background.latest("a", revision, work)) is None or found.revision != revision:
                await asyncio.sleep(0.01)
            assert found.value == len(done) == made

    with ThreadPoolExecutor() as threads:  # a browser's fixture may have a loop in this thread
        threads.submit(asyncio.run, requests()).result()
