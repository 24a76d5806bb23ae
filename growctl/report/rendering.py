"""Charts to files, with no browser and no network."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import altair as alt
import vl_convert

from growctl.errors import InputError
from growctl.escaping import visible
from growctl.output_files import PICTURES, Pathlike, atomically
from growctl.report.style import CONFIG

VEGA_LITE = ".".join(alt.SCHEMA_VERSION.split(".")[:2])


def specification(chart: Any) -> dict[str, Any]:
    with alt.data_transformers.disable_max_rows():
        return dict(chart.to_dict(validate=False)) | {"config": CONFIG}


def save_picture(chart: Any, title: str, network: str, out: Pathlike, datasets: dict[str, Any]) -> None:
    """Write the one chart of a command's --out."""
    if Path(out).suffix.lower() not in PICTURES:
        raise InputError("the extension says what to draw. End the name with .svg, .png or .pdf.")
    chart = chart.properties(width=560, height=320, title=alt.Title(title, subtitle=visible(network)))
    save_chart(chart, Path(out), [Path(out).suffix], datasets)


def save_chart(chart: Any, stem: Path, suffixes: Iterable[str], datasets: dict[str, Any] | None = None) -> None:
    spec = specification(chart) | ({"datasets": datasets} if datasets else {})
    svg = vl_convert.vegalite_to_svg(spec)  # its data is inline, so nothing is fetched
    makers: dict[str, Callable[[], bytes]] = {
        ".svg": svg.encode,
        ".png": lambda: vl_convert.svg_to_png(svg, scale=2),
        ".pdf": lambda: vl_convert.svg_to_pdf(svg),
    }
    for suffix in suffixes:
        with atomically(stem.with_suffix(suffix)) as file:
            file.write(makers[suffix.lower()]())
