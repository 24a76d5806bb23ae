"""The report: one page that holds all that it needs."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import altair as alt
import jinja2
import pandas as pd
import vl_convert
from markupsafe import Markup

from growctl.analysis.story import Story, growth_series
from growctl.engine.record import Record
from growctl.logs.options import Pathlike
from growctl.logs.writing import atomically, folder_at
from growctl.report import wording
from growctl.report.charts import Axis, Chart, report_charts
from growctl.report.drawing import SIZE, drawing_data
from growctl.report.rendering import VEGA_LITE, save_chart, specification
from growctl.report.style import ROLE_COLOURS
from growctl.spelling import visible

_PAGE = Path(__file__).with_name("page")


def write_report(story: Story, others: Sequence[Record], out: Pathlike | None, figures: Pathlike | None) -> None:
    axis = Axis("time", story.head.clock.kind == "datetime") if story.follows_time else Axis("step", False)
    charts, tables = report_charts(axis, bool(others)), _tables(story, others)
    if out is not None:
        page = _render(story, others, axis, charts, tables)
        with atomically(out) as file:
            file.write(page.encode())
    if figures is not None:
        folder, datasets = folder_at(figures), {name: table.to_dict("records") for name, table in tables.items()}
        for chart in charts:
            titled = chart.spec.properties(
                width=560, height=300, title=alt.Title(chart.title, subtitle=visible(story.head.name))
            )
            save_chart(titled, folder / chart.name, (".svg", ".png", ".pdf"), datasets)


def _tables(story: Story, others: Sequence[Record]) -> dict[str, pd.DataFrame]:
    lines: dict[str, pd.DataFrame] = {visible(story.head.name): story.series[["step", "nodes", "n_d"]]}
    for number, other in enumerate(others, 2):
        name = visible(other.head.name)
        lines[f"{name} ({number})" if name in lines else name] = growth_series(other)
    growth = [line.assign(network=name, last=line["step"] == line["step"].max()) for name, line in lines.items()]
    return {"growth": pd.concat(growth), "series": story.series, "arrivals": story.arrivals}


def _render(
    story: Story, others: Sequence[Record], axis: Axis, charts: list[Chart], tables: dict[str, pd.DataFrame]
) -> str:
    pages = jinja2.Environment(loader=jinja2.FileSystemLoader(_PAGE), autoescape=True, undefined=jinja2.StrictUndefined)
    pages.filters |= {"number": "{:,}".format, "text": visible, "when": lambda step: wording.when(story, step)}
    pages.filters["signed"] = lambda change: f"{change:+}".replace("-", "−") if change else "0"
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    drawing = drawing_data(story)
    data: dict[str, Any] = {
        "axis": axis._asdict(),
        "charts": [{"name": c.name, "zoomsOn": c.zooms_on, "spec": specification(c.spec)} for c in charts],
        "tables": {
            name: {"columns": list(table), "rows": table.to_numpy(object).tolist()} for name, table in tables.items()
        },
        "drawing": drawing | {"ids": list(map(visible, drawing["ids"]))},
    }
    libraries = vl_convert.javascript_bundle("window.vegaEmbed = vegaEmbed;", VEGA_LITE).replace(
        "</script", "<\\/script"
    )
    return pages.get_template("report.html").render(
        story=story,
        head=story.head,
        counts=story.head.counts,
        findings=wording.findings(story),
        lowered=int(story.arrivals["count"][story.arrivals["exact"] < 0].sum()),
        compared=[story.head, *(other.head for other in others)] if others else [],
        charts=charts,
        colours=ROLE_COLOURS,
        size=SIZE,
        data=data,
        libraries=Markup(libraries),
    )
