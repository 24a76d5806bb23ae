"""The report's charts. They read named tables, and show what lies between the parameters that the zoom sets."""

from typing import Any, NamedTuple

import altair as alt

from growctl.report.content import CAUSE_NAMES
from growctl.report.figures.attacks import attack_chart
from growctl.report.style import BLUE, GREEN, INK, ORANGE, PURPLE, ROLE_COLOURS, SERIES, SKY

_EVERYTHING = 1e300
_PROFILE = {"critical": "sources", "external": "external dilations", "internal": "internal dilations"}
_DELTAS = {"+1": ORANGE, "0": "#b9c1cb", "−1": BLUE}
_SIGNED = "datum.{0} > 0 ? '+1' : datum.{0} < 0 ? '−1' : '0'"
NAMED = "names[datum.value]"
WHOLE = {"format": ",d", "tickMinStep": 1, "tickCount": 5}


class Chart(NamedTuple):
    name: str
    title: str
    caption: str
    spec: Any
    zooms_on: str | None  # the field along x


class Axis(NamedTuple):
    """What `t` is."""

    title: str
    is_date: bool

    def x(self) -> Any:
        axis = alt.Axis(grid=False, tickCount=5, labelOverlap=True)
        if self.is_date:
            return alt.X("t:T", title=None, scale=alt.Scale(type="utc"), axis=axis)
        return alt.X("t:Q", title=self.title, scale=alt.Scale(zero=False, nice=False), axis=axis)

    def tip(self) -> Any:
        if self.is_date:
            return alt.Tooltip(
                "t:T", title="time (UTC)", timeUnit="utcyearmonthdatehoursminutes", format="%Y-%m-%d %H:%M"
            )
        return alt.Tooltip("t:Q", title=self.title, format=",")


def history_charts(axis: Axis, compared: bool, shrinks: bool) -> list[Chart]:
    """Where nodes leave, N goes back and forth, so drivers are drawn over time unless networks are compared."""
    along = axis if shrinks and not compared else None
    zooms_on = "t" if along else None if shrinks else "nodes"
    caption = "N_D, the least number of nodes that need a signal."
    over_time = Chart("drivers" if along else "drivers-over-time", "Drivers over time", caption, _over_time(axis), "t")
    by_size = Chart(
        "drivers",
        "Drivers as the network grows",
        "N_D against the number of nodes.",
        _growth("n_d", compared, None),
        zooms_on,
    )
    return [
        over_time,
        Chart(
            "causes",
            "What moved the number of drivers",
            "Each period's change in N_D, by the kind of step that made it.",
            _causes(axis),
            "t",
        ),
        *([] if along else [by_size]),
        Chart(
            "driver-share",
            "Drivers as a share of all nodes",
            "The lower N_D/N is, the easier the network is to steer.",
            _growth("share", compared, along),
            zooms_on,
        ),
        Chart(
            "roles",
            "The three roles",
            "Critical nodes always drive, intermittent ones may, and redundant ones never do.",
            _stack(axis, {role: role for role in ROLE_COLOURS}, list(ROLE_COLOURS.values()), "nodes"),
            "t",
        ),
        Chart(
            "control-profile",
            "The control profile",
            "N_D by cause: nodes with no in-link, more sinks than sources, or branching within.",
            _stack(axis, _PROFILE, [PURPLE, GREEN, SKY], "drivers"),
            "t",
        ),
        Chart(
            "arrivals",
            "Arrivals by their effect",
            "Whether each newcomer raised N_D, left it as it was, or lowered it.",
            _arrivals(axis),
            "t",
        ),
        Chart(
            "rule",
            "Predicted against exact",
            "Arrivals by change in N_D. Off the diagonal, the rule missed.",
            _rule(),
            None,
        ),
    ]


def attacks_chart() -> Chart:
    caption = "Nodes are removed one by one, the best connected first or at random."
    return Chart("attacks", "Drivers under attack", caption, attack_chart(links=False), None)


def _zoomed(table: str, field: str) -> Any:
    return alt.Chart(alt.NamedData(table)).transform_filter(f"datum.{field} >= low && datum.{field} <= high")


def _with_zoom(chart: Any) -> Any:
    return chart.add_params(alt.param("low", value=-_EVERYTHING), alt.param("high", value=_EVERYTHING))


def _hover(base: Any, field: str, tips: list[Any]) -> Any:
    nearest = alt.selection_point(
        "hover", on="pointermove", clear="pointerout", nearest=True, fields=[field], empty=False
    )
    shown = alt.when(nearest).then(alt.value(0.6)).otherwise(alt.value(0))
    return base.mark_rule(color=INK).encode(opacity=shown, tooltip=tips).add_params(nearest)


def _growth(field: str, compared: bool, along: Axis | None) -> Any:
    x = alt.X("nodes:Q", title="nodes, N", scale=alt.Scale(zero=False, nice=False), axis=alt.Axis(grid=False, **WHOLE))
    y = alt.Y("n_d:Q", title="drivers", axis=alt.Axis(**WHOLE))
    if field == "share":
        y = alt.Y(
            "share:Q", title="drivers per node", axis=alt.Axis(format="%", tickCount=5), scale=alt.Scale(domain=[0, 1])
        )
    legend = alt.Legend(labelExpr=NAMED, labelLimit=150, columns=3) if compared else None
    colour = alt.Color("place:N", scale=alt.Scale(range=SERIES), legend=legend)
    on, share = "t" if along else "nodes", "datum.n_d / max(datum.nodes, 1)"
    base = _zoomed("growth", on).transform_calculate(share=share).encode(x=along.x() if along else x)
    line = base.mark_line(strokeWidth=1.8, strokeJoin="round", interpolate="step-after" if along else "linear").encode(
        y=y, color=colour, order="step:Q"
    )
    end = base.transform_filter("datum.last").mark_circle(size=45, opacity=1).encode(y=y, color=colour)
    tips = ([along.tip()] if along else [alt.Tooltip("network:N")] * compared) + count_tips(
        {"step": "step", "nodes": "N", "n_d": "N_D"}
    )
    return _with_zoom(line + end + _hover(base, on, [*tips, alt.Tooltip("share:Q", title="N_D / N", format=".1%")]))


def _over_time(axis: Axis) -> Any:
    base = _zoomed("series", "t").encode(x=axis.x())
    line = base.mark_line(strokeWidth=1.8, strokeJoin="round", interpolate="step-after", color=BLUE).encode(
        y=alt.Y("n_d:Q", title="drivers", axis=alt.Axis(**WHOLE)), order="step:Q"
    )
    return _with_zoom(line + _hover(base, "t", [axis.tip(), *count_tips({"step": "step", "nodes": "N", "n_d": "N_D"})]))


def _causes(axis: Axis) -> Any:
    colours = alt.Scale(domain=list(CAUSE_NAMES.values()), range=[ORANGE, BLUE, PURPLE, GREEN])
    bars = (
        alt.Chart(alt.NamedData("causes"))
        .transform_filter("datum.t_end > low && datum.t <= high")
        .transform_fold(list(CAUSE_NAMES.values()), as_=["cause", "change"])
        .transform_stack(["below", "above"], "change", groupby=["t"])
        .mark_rect()
        .encode(
            x=axis.x(),
            x2="t_end",
            y=alt.Y("above:Q", title="change in drivers", axis=alt.Axis(**WHOLE)),
            y2="below",
            color=alt.Color("cause:N", scale=colours),
            tooltip=[axis.tip(), "cause:N", alt.Tooltip("change:Q", title="change in N_D", format="+,")],
        )
    )
    return _with_zoom(bars)


def with_names(charts: list[Chart], names: list[str]) -> list[Chart]:
    """Vega fails on a category such as "constructor", so charts go by number, and `NAMED` spells the numbers."""
    return [chart._replace(spec=chart.spec.add_params(alt.param("names", value=names))) for chart in charts]


def count_tips(titles: dict[str, str]) -> list[Any]:
    return [alt.Tooltip(f"{field}:Q", title=title, format=",") for field, title in titles.items()]


def _stack(axis: Axis, layers: dict[str, str], colours: list[str], unit: str) -> Any:
    base = _zoomed("series", "t").encode(x=axis.x())
    # The layers' edges are summed here, since stacking would add up the steps that share a time.
    fields, areas = list(layers), []
    scale = alt.Scale(domain=list(layers.values()), range=colours)
    for place, field in enumerate(fields):
        below = " + ".join(["0", *(f"datum.{lower}" for lower in fields[:place])])
        edges = base.transform_calculate(below=below, above=f"{below} + datum.{field}")
        y = alt.Y("above:Q", title=unit, axis=alt.Axis(**WHOLE), stack=None)
        area = edges.mark_area(interpolate="step-after", opacity=0.92)
        areas.append(area.encode(y=y, y2="below:Q", color=alt.ColorDatum(layers[field], scale=scale)))
    return _with_zoom(
        alt.layer(*areas, _hover(base, "t", [axis.tip(), *count_tips({"step": "step", "n_d": "N_D"} | layers)]))
    )


def _arrivals(axis: Axis) -> Any:
    colour = alt.Color(
        "change:N", title="change in N_D", scale=alt.Scale(domain=list(_DELTAS), range=list(_DELTAS.values()))
    )
    bars = (
        _zoomed("arrivals", "t")
        .transform_calculate(change=_SIGNED.format("exact"))
        .transform_calculate(moment="datum.t")
        .transform_bin(["start", "end"], "moment", bin=alt.Bin(maxbins=50, nice=False))
        .transform_aggregate(arrivals="sum(count)", groupby=["start", "end", "change", "exact"])
        .transform_calculate(t="datum.start", t_end="datum.end")
        .transform_stack(["below", "above"], "arrivals", groupby=["t"], sort=[alt.SortField("exact")])
        .mark_rect(stroke="white", strokeWidth=0.5)
        .encode(
            x=axis.x(),
            x2="t_end",
            y=alt.Y("above:Q", title="arrivals", axis=alt.Axis(**WHOLE)),
            y2="below",
            color=colour.legend(titleOrient="left", titleFontWeight="normal", titleFontSize=12),
            tooltip=[axis.tip(), alt.Tooltip("change:N", title="change in N_D"), *count_tips({"arrivals": "arrivals"})],
        )
    )
    return _with_zoom(bars)


def _rule() -> Any:
    order, plain = (
        list(_DELTAS),
        {"labelAngle": 0, "ticks": False, "domain": False, "labelFontSize": 13, "grid": True, "tickBand": "extent"},
    )
    cells = (
        _zoomed("arrivals", "t")
        .transform_aggregate(arrivals="sum(count)", groupby=["predicted", "exact"])
        .transform_calculate(
            rule=_SIGNED.format("predicted"),
            truth=_SIGNED.format("exact"),
            verdict="datum.predicted == datum.exact ? 'right' : 'missed'",
        )
        .encode(
            x=alt.X(
                "rule:N", title="predicted by the rule", scale=alt.Scale(domain=order[::-1]), axis=alt.Axis(**plain)
            ),
            y=alt.Y("truth:N", title="exact", scale=alt.Scale(domain=order), axis=alt.Axis(**plain)),
            tooltip=[
                alt.Tooltip("rule:N", title="predicted"),
                alt.Tooltip("truth:N", title="exact"),
                *count_tips({"arrivals": "arrivals"}),
            ],
        )
    )
    colour = alt.Color("verdict:N", scale=alt.Scale(domain=["right", "missed"], range=["#cfe5f3", "#f9d3a6"]))
    numbers = cells.mark_text(fontSize=17, fontWeight="bold", color=INK).encode(text=alt.Text("arrivals:Q", format=","))
    return _with_zoom(cells.mark_rect(stroke="white", strokeWidth=3).encode(color=colour) + numbers)
