"""Redraw the manual's pictures. `python -m scripts.write_images [pages|experiments]` needs chromium on the PATH."""

import shutil
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Page, expect, sync_playwright

import growctl
from benchmarks.stored import scratch_server
from growctl.synthetic.demo import demo_log, demo_nodes
from growctl.synthetic.experiments import EXPERIMENTS
from tests.helpers import started, wait_for
from tests.web.helpers import serving

IMAGES = Path(__file__).parent.parent / "docs" / "images"
_WIDTH = 1160


def save(page: Page, name: str, down_to: str) -> None:
    page.wait_for_selector("body[data-ready]")
    box = page.locator(down_to).bounding_box()
    clip = {"x": 0, "y": 0, "width": _WIDTH, "height": box["y"] + box["height"] + 12}
    page.screenshot(path=IMAGES / name, full_page=True, clip=clip)


def pages() -> None:
    with scratch_server() as scratch, sync_playwright() as playwright:
        arguments = {"executable_path": shutil.which("chromium"), "args": ["--disable-background-networking"]}
        page = playwright.chromium.launch(**arguments).new_page(viewport={"width": _WIDTH, "height": 1280})
        page.set_default_timeout(120_000)
        demo_log().to_csv(log := scratch / "demo", index=False)
        growctl.track(log, attributes=demo_nodes()).report(scratch / "report.html", by="kind")
        page.goto((scratch / "report.html").as_uri())
        save(page, "report.png", "#chart-group-most")
        with started("ingest", "demo", log, "--follow"), serving() as web:
            wait_for(lambda: web.get("/networks/demo", None).ok)
            page.goto(f"{web.url}/networks/demo")
            expect(page.locator("#age")).to_contain_text("Nothing has changed", timeout=120_000)
            save(page, "live.png", "#zoom")


def experiments() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for name in EXPERIMENTS:
            growctl.experiment(name, out=scratch)
        for picture in Path(scratch).glob("*.png"):
            shutil.copy(picture, IMAGES)


if __name__ == "__main__":
    for draw in (pages, experiments):
        if draw.__name__ in (sys.argv[1:] or [draw.__name__]):
            draw()
