"""The report as HTML, and as one page that holds all that it needs."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import altair as alt
import pandas as pd
import vl_convert
from markupsafe import Markup

from growctl.escaping import visible
from growctl.model.record import Record
from growctl.output_files import Pathlike, folder_at
from growctl.report import findings, key_nodes, templates
from growctl.report.charts import Axis, Chart, attacks_chart, history_charts, with_names
from growctl.report.content import Content
from growctl.report.drawing import SIZE, drawing_data
from growctl.report.experiment import MOST_KNOCKOUTS, Control
from growctl.report.group_charts import group_charts
from growctl.report.moves import Moves
from growctl.report.rendering import VEGA_LITE, save_chart, specification
from growctl.report.series import growth_series

_COMPARING = ("drivers", "driver-share")


class Report(NamedTuple):
    network: str
    steps: int
    subject: str
    span: str
    body: Markup
    data: dict[str, Any]  # for its scripts
    ids: list[str]  # in full, of the rows of its table of nodes


def report_of(
    content: Content,
    others: Sequence[Record],
    figures: Pathlike | None,
    moves: Sequence[Moves],
    control: Control | None,
) -> Report:
    """The folder `figures`, if it is given, gets the charts."""
    is_whole = bool((content.series.rows["t"] % 1 == 0).all())
    axis = Axis("time" if content.follows_time else "step", content.series.closes is not None, is_whole)
    history, tables = history_charts(axis, bool(others), bool(content.head.departures)), _tables(content, others)
    history = with_names(history, list(tables["growth"]["network"].unique()))
    attacks = [attacks_chart()] if "attacks" in tables else []
    of_groups = group_charts(content.groups, axis) if content.groups else []
    of_control = [control.chart(axis)] if control and content.follows_time else []
    if control:
        tables["reach"] = control.series[["t", *control.lines]].rename(columns=control.lines).melt("t", var_name="line")
    if figures is not None:
        _save_figures([*history, *attacks, *of_groups, *of_control], tables, content.head.name, figures)
    shown = [chart for chart in history if content.follows_time or (others and chart.name in _COMPARING)]
    charts = {"charts": shown, "attacks": attacks, "group_charts": of_groups, "control_charts": of_control}
    data = {
        "axis": axis._asdict() | {"closes": content.series.closes},
        "charts": [
            {"name": chart.name, "zoomsOn": chart.zooms_on, "spec": specification(chart.spec)}
            for some in charts.values()
            for chart in some
        ],
        "tables": {name: _rows(table) for name, table in tables.items()},
        "nodes": _rows(content.key_nodes.table),
        "drawing": drawing_data(content),
    }
    body = templates.render(
        "report.html",
        content=content,
        head=content.head,
        counts=content.head.counts,
        when=lambda step: findings.when(content, step),
        findings=findings.findings(content),
        lowered=int(content.periods["lowered"].sum()),
        compared=[content.head, *(other.head for other in others)] if others else [],
        axis=axis,
        moves=moves,
        control=control,
        **charts,
        groups=content.groups,
        most_knockouts=MOST_KNOCKOUTS,
        key=content.key_nodes,
        most_links=key_nodes.MOST_LINKS,
        size=SIZE,
        shown_id=key_nodes.shown_id,
    )
    subject = "Controllability over time" if content.follows_time else "Controllability"
    return Report(
        content.head.name,
        content.head.steps,
        subject,
        findings.span(content),
        Markup(body),
        data,
        list(content.key_nodes.table.index),
    )


def whole_page(report: Report) -> str:
    return templates.render("page.html", report=report, libraries=libraries())


@cache
def libraries() -> Markup:
    """Bundling Vega takes seconds, so a program that writes many reports does it once."""
    bundle = vl_convert.javascript_bundle("window.vegaEmbed = vegaEmbed;", vl_version=VEGA_LITE)
    return Markup(bundle.replace("</script", "<\\/script"))


def _tables(content: Content, others: Sequence[Record]) -> dict[str, pd.DataFrame]:
    lines = {visible(content.head.name): content.growth}
    for number, other in enumerate(others, 2):
        name = visible(other.head.name)
        lines[f"{name} ({number})" if name in lines else name] = growth_series(other)
    growth = [
        line.assign(network=name, place=place, last=line["step"] == line["step"].max())
        for place, (name, line) in enumerate(lines.items())
    ]
    periods = content.periods.drop(columns="words")
    tables = {"growth": pd.concat(growth), "series": content.series.rows, "periods": periods}
    if content.groups:
        tables |= {"groups": content.groups.now, "group_series": content.groups.series}
    return tables if content.key_nodes.attacks is None else tables | {"attacks": content.key_nodes.attacks}


def _save_figures(charts: list[Chart], tables: dict[str, pd.DataFrame], network: str, figures: Pathlike) -> None:
    folder = folder_at(figures)
    datasets = {"readings": [], **{name: table.to_dict("records") for name, table in tables.items()}}
    for chart in charts:
        titled = chart.spec.properties(width=560, height=300, title=alt.Title(chart.title, subtitle=visible(network)))
        save_chart(titled, folder / chart.name, (".svg", ".png", ".pdf"), datasets)


def _rows(table: pd.DataFrame) -> dict[str, Any]:
    return {"columns": list(table), "rows": table.to_numpy(object).tolist()}
