"""What the tests of the page share."""

from playwright.sync_api import expect

CHARTS = ("drivers", "causes", "driver-share", "roles", "control-profile", "arrivals", "rule")
DRAWN = "kind => [...document.querySelectorAll('#drawing ' + kind)].filter(e => !e.closest('[style*=none]')).length"
NASTY = [
    "</script><script>alert(1)</script>",
    "<img src=x onerror=alert(1)>",
    "<!--<script>",
    "{{7*7}}",
    "'\"`",
    "\x1b[2J",
]


def rows_of(page):
    return page.evaluate(
        "[...document.querySelectorAll('#nodes tbody tr')].map(r => [...r.cells].map(c => c.textContent))"
    )


def zoom_to_days(page, first, last):
    page.fill("#zoom-first-day", first)
    page.fill("#zoom-last-day", last)
    expect(page.locator("#zoom-told")).to_have_text(f"{first} 00:00 to {last} 23:59")


def reading_of(page, chart):
    """Return what is written below a chart, by title."""
    text = page.inner_text(f"#plot-{chart} output").replace("−", "-")
    return dict(part.split(": ") for part in text.split(" · ")) if text else {}


def read_by_keys(page, chart):
    page.focus(f"#chart-{chart}")
    page.keyboard.press("Home")
    found = []
    while (reading := reading_of(page, chart)) not in found[-1:]:
        found.append(reading)
        page.keyboard.press("ArrowRight")
    return found
