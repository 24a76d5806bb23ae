import dataclasses

import growctl
from growctl.notebooks import Shown
from tests.report.pages import NASTY


def test_every_result_shows_and_names_stay_text(browser):
    kinds = [getattr(growctl, name) for name in growctl.__all__]
    assert [kind for kind in kinds if dataclasses.is_dataclass(kind) and not issubclass(kind, Shown)] == []
    run, page = growctl.track([(NASTY[1], "b", 1), (NASTY[1], "c", 2)]), browser.new_page()
    page.set_content("".join(one._repr_html_() for one in (run.status(), run.explain(NASTY[1]), run.augment())))
    assert page.locator("tr", has_text="n_d").first.inner_text().split() == ["n_d", "2"]
    assert (page.locator("img").count(), NASTY[1] in page.locator("p").first.inner_text()) == (0, True)
    assert NASTY[1] in page.locator("table").last.inner_text()
    assert repr(run.snapshot(at=1)) == "<growctl snapshot after step 2: N=2, L=1>"
    page.set_content(run.report(None)._repr_html_())
    page.frame_locator("iframe").locator("body[data-ready] #chart-roles svg").wait_for()


def test_a_named_query_says_that_its_node_is_unknown(db, name, story, caplog):
    db.ingest(name, story)
    for query in ("biography", "stays", "stem"):
        db.query(query, {"network": name, "node": "x"})
        assert "no node" not in caplog.text
        assert db.query(query, {"network": name, "node": "nobody"}).empty
        assert 'There is no node "nobody"' in caplog.text
        caplog.clear()


def test_a_list_of_rows_is_not_named_after_its_first_node():
    assert repr(growctl.track([("ann", "bob", 1)])).startswith("<growctl network 'log'")
