"""The served pages, in a real Chromium."""

import pytest
from playwright.sync_api import expect

import growctl
from growctl.synthetic.demo import demo_log
from tests.helpers import started
from tests.report.pages import NASTY, read_by_keys, reading_of, rows_of, zoom_to_days
from tests.web.helpers import serving

PATIENT = {"timeout": 120_000}


@pytest.fixture
def page(browser, web):
    """Whatever a test does there, nothing breaks the content security policy, and no request goes elsewhere."""
    complaints, requests = [], []
    page = browser.new_page(base_url=web.url, viewport={"width": 1200, "height": 900})
    page.set_default_timeout(PATIENT["timeout"])
    page.on("console", lambda m: m.type == "error" and "status of 40" not in m.text and complaints.append(m.text))
    page.on("pageerror", complaints.append)
    page.on("dialog", complaints.append)
    page.on("request", lambda request: requests.append(request.url))
    yield page
    page.close()
    assert complaints == []
    assert [url for url in requests if not url.startswith(web.url)] == []


def cells_of(page, section):
    return [row.locator("td").all_inner_texts() for row in page.locator(f"{section} tr:has(td)").all()]


def test_a_page_moves_with_a_follower_and_keeps_the_zoom_the_search_and_the_focus(page, db, name):
    lines = demo_log().to_csv(index=False).splitlines(keepends=True)
    with started("ingest", name, "-", "--follow") as follower:
        follower.stdin.write("".join(lines[:200]))
        page.goto("/")
        expect(page.locator("tr", has_text=name)).to_contain_text("following", **PATIENT)
        page.get_by_role("link", name=name).click()
        page.wait_for_selector("body[data-ready]")
        expect(page.locator("#age")).to_contain_text("Nothing has changed since", **PATIENT)
        page.evaluate("window.notReloaded = true")
        zoom_to_days(page, "2024-03-01", "2024-03-31")
        page.fill("#node-search", "n29")
        assert len(rows_of(page)) == 1
        follower.stdin.write("".join(lines[200:]))
        follower.stdin.close()
        follower.wait()
    status = db.network(name).status()
    expect(page.locator("#counts dd").first).to_have_text(str(status.n_d), **PATIENT)
    expect(page.locator("#events")).to_contain_text(list(db.events(name))[-1]["node"], **PATIENT)
    expect(page.locator("#findings")).to_contain_text(f"{status.n_d} drivers to steer its {status.nodes}", **PATIENT)
    expect(page.locator("#node-search")).to_be_focused()
    assert (page.input_value("#node-search"), len(rows_of(page)) > 1) == ("n29", True)
    assert len(read_by_keys(page, "drivers-over-time")) == 31
    sent = page.url
    page.click("#zoom-reset")
    expect(page.locator("#zoom-reset")).to_be_disabled()
    page.focus("#chart-drivers-over-time")
    page.keyboard.press("End")
    assert reading_of(page, "drivers-over-time")["N_D"] == str(status.n_d)

    db.rewind(name, step=50)
    expect(page.locator("#moment")).to_contain_text("Step 50,", **PATIENT)
    assert page.evaluate("window.notReloaded")
    db.ingest(name, demo_log())
    page.goto("about:blank")
    page.goto(sent)
    expect(page.locator("#zoom-told")).to_have_text("2024-03-01 00:00 to 2024-03-31 23:59", **PATIENT)
    assert page.input_value("#node-search") == "n29"
    db.drop(name)
    expect(page.locator("#trouble")).to_contain_text("there is no network", **PATIENT)


def test_a_report_that_gains_its_charts_and_loses_a_node(page, db, name):
    db.ingest(name, [("a", "b", 1)])
    page.goto(f"/networks/{name}")
    page.fill("#node-search", "b")
    for row, heading in ((("b", "c", 2, "add"), "How it grew"), (("a", None, 3, "remove"), "How it changed")):
        db.ingest(name, [row])
        expect(page.get_by_role("heading", name=heading)).to_be_visible(**PATIENT)
        expect(page.locator("#chart-roles svg")).to_be_visible(**PATIENT)
        assert [row[0] for row in rows_of(page)] == ["b"]


def test_from_the_report_to_a_node_a_diff_and_a_query_by_keys_on_a_phone(page, db, demo):
    def fits():
        return page.evaluate("document.documentElement.scrollWidth") <= 360

    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(f"/networks/{demo}?by=kind")
    page.wait_for_selector("body[data-ready] #chart-group-most svg")
    assert fits()
    page.locator("#diff [name=since]").press_sequentially("2024-08-01\n")
    changed = db.network(demo).diff(since="2024-08-01")
    expect(page.locator("#summary")).to_contain_text(f"in both, {changed.attrs['summary'].changed} changed")
    assert fits()
    assert [row[0] for row in cells_of(page, "main")] == list(changed["node"][:100])
    page.go_back()
    page.locator("#go-to-node input").press_sequentially("n150\n")
    told = db.network(demo).explain("n150")
    expect(page.locator("#story")).to_contain_text(told.text.split("\n\n")[0])
    assert fits()
    assert [row[0].strip() for row in cells_of(page, "#roles")] == [change["role"] for change in told.roles]
    links = db.network(demo).links()
    assert sorted(row[:2] for row in cells_of(page, "#links")) == sorted(
        [["from", other] for other in links["source"][links["target"] == "n150"]]
        + [["to", other] for other in links["target"][links["source"] == "n150"]]
    )
    page.get_by_role("link", name="Queries").press("Enter")
    page.locator("#nodes_at [name=at]").press_sequentially("2024-12-01\n")
    expect(page.locator(".pages")).to_contain_text("Rows 1 to 100 of 301")
    assert fits()
    page.get_by_role("link", name="Next").press("Enter")
    expect(page.locator(".pages")).to_contain_text("Rows 101 to 200")
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    assert len(download.value.path().read_text().splitlines()) == 302


def test_names_with_markup_slashes_and_quotes_work_and_stay_text(page, db, name):
    ids, odd = [*NASTY[:5], "a/b/../c?d#e%2F", "..", "é" * 200], f"{name}/nodes/{NASTY[1]}'\"?"
    rows = [(source, target, time, "add") for time, (source, target) in enumerate(zip(ids, ids[::-1], strict=True))]
    db.ingest(odd, [*rows, (ids[0], ids[-1], 20, "remove")])
    page.goto("/")
    page.get_by_role("link", name=odd).click()
    page.wait_for_selector("body[data-ready]")
    assert (page.inner_text("h1"), page.locator("img").count()) == (odd, 0)
    stories = {}
    for link in [one.get_attribute("href") for one in page.locator("#nodes a").all()]:
        page.goto(link)
        assert page.locator("img").count() == 0
        stories[page.inner_text("h1")] = cells_of(page, "#links")
    assert stories.keys() == set(ids)
    assert [(way, other, until) for way, other, *_, until in stories[ids[0]]] == [
        ("from", ids[-1], ""),
        ("to", ids[-1], "20"),
    ]


def test_a_network_with_no_times_is_compared_by_steps_or_with_another(page, db, name):
    db.ingest(name, [("a", "b"), ("a", "c"), ("c", "d")])
    db.ingest(other := f"{name}-other", [("a", "z")])
    page.goto(f"/networks/{name}")
    page.get_by_label("What changed since step").press_sequentially("2\n")
    expect(page.locator("#summary")).to_contain_text("N_D 1 → 2. Nodes 2 → 4", **PATIENT)
    page.get_by_label("What changed since step").fill("")
    page.get_by_label("or from").select_option(other)
    page.get_by_label("up to").press_sequentially("3\n")
    expect(page.locator("#summary")).to_contain_text("N_D 1 → 2. Nodes 2 → 3", **PATIENT)
    assert page.get_by_role("link", name="z", exact=True).get_attribute("href") == f"/networks/{other}/nodes/z"
    page.get_by_role("link", name="c", exact=True).click()
    assert cells_of(page, "#links") == [["to", "d", "4"], ["from", "a", "3"]]


def test_a_form_that_is_refused_can_be_put_right_on_the_spot(page, demo):
    for path, field, wrong, right, heading in (
        (f"/networks/{demo}", "since", "last week", "2024-08-01", "What changed"),
        (f"/networks/{demo}", "node", "n150 <b>", "n150", "n150"),
        (f"/queries/nodes_at?network={demo}&at=2024-02-01", "at", "soon", "2024-03-01", "nodes_at"),
    ):
        page.goto(path)
        page.fill(f"[name={field}]", wrong)
        page.keyboard.press("Enter")
        expect(page.locator("#failure")).to_contain_text(wrong, **PATIENT)
        expect(page.locator("nav")).to_contain_text(demo)
        expect(page.locator(f"[name={field}]")).to_have_value(wrong)
        page.fill(f"[name={field}]", right)
        page.keyboard.press("Enter")
        expect(page.locator("h1")).to_have_text(heading, **PATIENT)


def test_years_events_and_the_way_to_the_groups(page, db, name):
    rows = [("a", "b", 2021), ("a", "c", 2022), ("c", "b", 2023)]
    db.ingest(name, rows, attributes={"a": {"R&D": "yes", "score": 0.5}})
    page.goto("/")
    assert page.locator("tr", has_text=name).locator("td").all_inner_texts()[1:5] == ["1", "3", "3", "2023"]
    page.get_by_role("link", name=name).click()
    expect(page.locator("#by a")).to_have_text(["R&D"], **PATIENT)
    expect(page.locator("#events tr")).to_have_count(7, **PATIENT)
    assert [row[:2] for row in cells_of(page, "#events")] == [
        *(["time 2023", kind] for kind in ("role", "role", "link")),
        *(["time 2022", kind] for kind in ("role", "arrival")),
        *[["time 2021", "arrival"]] * 2,
    ]
    chart = page.wait_for_selector("#chart-drivers-over-time svg").bounding_box()
    assert chart["y"] + chart["height"] < page.viewport_size["height"]
    page.click("#by a")
    expect(page.locator("#groups h2")).to_have_text("Who holds the drivers, by R&D", **PATIENT)
    expect(page.locator("#by a")).to_have_text(["Show the report without groups."])


def test_a_page_tells_when_its_server_hangs(page, web):
    page.goto("/")
    web.process.suspend()
    try:
        expect(page.locator("#trouble")).to_contain_text("slow to answer", **PATIENT)
    finally:
        web.process.resume()
    expect(page.locator("#trouble")).to_be_hidden(**PATIENT)


def test_a_link_with_a_zoom_that_was_opened_while_the_database_was_away_comes_back(browser, own_server):
    own_server.start()
    with growctl.connect() as database:
        database.ingest("pair", [("a", "b", 1), ("b", "c", 2)])
    token = "a long secret"
    with (
        serving(env={"GROWCTL_TOKEN": token}) as web,
        browser.new_page(base_url=web.url, http_credentials={"username": "", "password": token}) as page,
    ):
        own_server.stop()
        assert page.goto("/networks/pair#from=2").status == 503
        own_server.start()
        expect(page.locator("#zoom-told")).to_have_text("time 2 to time 3", **PATIENT)
