import growctl
from tests.report.pages import CHARTS, NASTY


def test_what_the_inputs_control_and_the_knockouts_that_matter(show):
    rows = [("in", NASTY[0], 1), (NASTY[0], "a", 2), (NASTY[0], "b", 3), ("in", "spare", 4), ("a", "c", 5)]
    page = show(growctl.track(rows), 375, (*CHARTS, "reach"), inputs=["in"], targets=["a", "b", "c"])
    assert page.locator("#experiment dd").all_inner_texts() == ["1", "3", "3", "2"]
    assert page.locator("#experiment td").all_inner_texts() == [NASTY[0], "0", "2"]


def test_without_targets_or_times(show):
    page = show(growctl.track([("in", "a"), ("a", "b"), ("b", "c")]), charts=(), inputs=["in"])
    assert page.locator("#experiment td").all_inner_texts() == ["a", "1", "2", "b", "2", "1"]
