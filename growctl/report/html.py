"""The report: one page that holds all that it needs."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import altair as alt
import jinja2
import pandas as pd
import vl_convert
from markupsafe import Markup

from growctl.escaping import visible
from growctl.model.record import Record
from growctl.output_files import Pathlike, atomically, folder_at
from growctl.report import findings, key_nodes
from growctl.report.charts import Axis, Chart, attacks_chart, history_charts, with_names
from growctl.report.content import CAUSE_NAMES, Content, growth_series
from growctl.report.drawing import SIZE, drawing_data
from growctl.report.experiment import MOST_KNOCKOUTS, Control
from growctl.report.group_charts import group_charts
from growctl.report.moves import Moves
from growctl.report.rendering import VEGA_LITE, save_chart, specification
from growctl.report.style import ROLE_COLOURS

_PAGE = Path(__file__).with_name("page")
_COMPARING = ("drivers", "driver-share")


def write_report(
    content: Content,
    others: Sequence[Record],
    out: Pathlike | None,
    figures: Pathlike | None,
    moves: Sequence[Moves] = (),
    control: Control | None = None,
) -> str:
    """Return the page, and write it to `out` and its charts to `figures` where those are given."""
    axis = Axis("time", content.head.clock.kind == "datetime") if content.follows_time else Axis("step", False)
    history, tables = history_charts(axis, bool(others), bool(content.head.departures)), _tables(content, others)
    history = with_names(history, list(tables["growth"]["network"].unique()))
    attacks = [attacks_chart()] if "attacks" in tables else []
    of_groups = group_charts(content.groups, axis) if content.groups else []
    of_control = [control.chart(axis)] if control and content.follows_time else []
    if control:
        tables["reach"] = control.series[["t", *control.lines]].rename(columns=control.lines).melt("t", var_name="line")
    shown = [chart for chart in history if content.follows_time or (others and chart.name in _COMPARING)]
    charts = {"charts": shown, "attacks": attacks, "group_charts": of_groups, "control_charts": of_control}
    page = _render(content, others, axis, charts, tables, moves=moves, control=control)
    if out is not None:
        with atomically(out) as file:
            file.write(page.encode())
    if figures is not None:
        folder, datasets = folder_at(figures), {name: table.to_dict("records") for name, table in tables.items()}
        for chart in [*history, *attacks, *of_groups, *of_control]:
            titled = chart.spec.properties(
                width=560, height=300, title=alt.Title(chart.title, subtitle=visible(content.head.name))
            )
            save_chart(titled, folder / chart.name, (".svg", ".png", ".pdf"), datasets)
    return page


def _tables(content: Content, others: Sequence[Record]) -> dict[str, pd.DataFrame]:
    fields = ["step", "nodes", "n_d", *["t"] * (not others)]
    lines: dict[str, pd.DataFrame] = {visible(content.head.name): content.series[fields]}
    for number, other in enumerate(others, 2):
        name = visible(other.head.name)
        lines[f"{name} ({number})" if name in lines else name] = growth_series(other)
    growth = [
        line.assign(network=name, place=place, last=line["step"] == line["step"].max())
        for place, (name, line) in enumerate(lines.items())
    ]
    tables = {"growth": pd.concat(growth), "series": content.series, "arrivals": content.arrivals}
    tables["causes"] = content.causes.rename(columns=CAUSE_NAMES)
    if content.groups:
        tables |= {"groups": content.groups.now, "group_series": content.groups.series}
    return tables if content.key_nodes.attacks is None else tables | {"attacks": content.key_nodes.attacks}


def _render(
    content: Content,
    others: Sequence[Record],
    axis: Axis,
    charts: dict[str, list[Chart]],
    tables: dict[str, pd.DataFrame],
    **sections: object,
) -> str:
    pages = jinja2.Environment(loader=jinja2.FileSystemLoader(_PAGE), autoescape=True, undefined=jinja2.StrictUndefined)
    pages.filters |= {"number": "{:,}".format, "text": visible, "when": lambda step: findings.when(content, step)}
    pages.filters["signed"] = lambda change: f"{change:+}".replace("-", "−") if change else "0"
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    data: dict[str, Any] = {
        "axis": axis._asdict(),
        "charts": [
            {"name": c.name, "zoomsOn": c.zooms_on, "spec": specification(c.spec)}
            for some in charts.values()
            for c in some
        ],
        "tables": {name: _rows(table) for name, table in tables.items()},
        "nodes": _rows(content.key_nodes.table),
        "drawing": drawing_data(content),
    }
    return pages.get_template("report.html").render(
        content=content,
        head=content.head,
        counts=content.head.counts,
        findings=findings.findings(content),
        lowered=int(content.arrivals["count"][content.arrivals["exact"] < 0].sum()),
        compared=[content.head, *(other.head for other in others)] if others else [],
        **sections,
        **charts,
        groups=content.groups,
        most_knockouts=MOST_KNOCKOUTS,
        key=content.key_nodes,
        most_links=key_nodes.MOST_LINKS,
        colours=ROLE_COLOURS,
        size=SIZE,
        data=data,
        libraries=_libraries(),
    )


def _rows(table: pd.DataFrame) -> dict[str, Any]:
    return {"columns": list(table), "rows": table.to_numpy(object).tolist()}


@cache
def _libraries() -> Markup:
    """Bundling Vega takes seconds, so a program that writes many reports does it once."""
    bundle = vl_convert.javascript_bundle("window.vegaEmbed = vegaEmbed;", vl_version=VEGA_LITE)
    return Markup(bundle.replace("</script", "<\\/script"))
