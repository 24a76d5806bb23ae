"""The report's charts. They read named tables, which the page replaces when it zooms (page/zoom.js)."""

from typing import Any, NamedTuple

import altair as alt

from growctl.report.figures.attacks import attack_chart
from growctl.report.key_nodes import shown_id
from growctl.report.series import ARRIVAL_KINDS, CAUSE_NAMES
from growctl.report.style import BLUE, GREEN, INK, ORANGE, PURPLE, ROLE_COLOURS, SERIES, SKY, WHOLE

_PROFILE = {"critical": "sources", "external": "external dilations", "internal": "internal dilations"}
_DELTAS = {"+1": ORANGE, "0": "#b9c1cb", "−1": BLUE}
_SIGNS = {1: "+1", 0: "0", -1: "−1"}
_COUNTS = {"step": "step", "nodes": "N", "n_d": "N_D"}
_SHARE = "datum.n_d / max(datum.nodes, 1)"
_DATE_LABELS = {  # by the longest unit at whose start a tick is
    "year": "%Y",
    **dict.fromkeys(("quarter", "month"), "%b"),
    **dict.fromkeys(("week", "date"), "%b %-d"),
    **dict.fromkeys(("hours", "minutes"), "%H:%M"),
    "seconds": "%H:%M:%S",
}
_YEAR = "utcFormat(datum.value, '%Y')"
_FIRST_WITH_YEAR = f"datum.index || datum.label == {_YEAR} ? datum.label : [datum.label, {_YEAR}]"
_ON_A_PHONE = "containerSize()[0] < 480"  # a saved figure has no container
_WRAPPING = alt.Legend(columns=alt.ExprRef(f"{_ON_A_PHONE} ? 2 : 4"))
_LONGEST_LABELS = {"names": 24, "names_on_a_phone": 12}
NAMED = f"({_ON_A_PHONE} ? names_on_a_phone : names)[datum.value]"
FOLLOWS_ZOOM = alt.ExprRef("!zoomed")  # as a scale's `zero`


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
    is_whole: bool

    def x(self) -> Any:
        span, marks = alt.ExprRef("span"), {"grid": False, "tickCount": 5, "labelOverlap": True, "labelSeparation": 6}
        if self.is_date:
            axis = alt.Axis(format=_DATE_LABELS, labelExpr=_FIRST_WITH_YEAR, **marks)
            return alt.X("t:T", title=None, scale=alt.Scale(type="utc", domainRaw=span), axis=axis)
        spelling = WHOLE | {"labelExpr": "datum.value % 1 ? '' : datum.label"} if self.is_whole else {}
        axis = alt.Axis(format="~f" if self.title == "time" else ",~f", **spelling | marks)  # a time may be a year
        return alt.X("t:Q", title=self.title, scale=alt.Scale(zero=False, nice=False, domainRaw=span), axis=axis)

    def tip(self) -> Any:
        if self.is_date:
            return alt.Tooltip(
                "t:T", title="time (UTC)", timeUnit="utcyearmonthdatehoursminutes", format="%Y-%m-%d %H:%M"
            )
        return alt.Tooltip("t:Q", title=self.title, format=".15~g")

    def period_tip(self, title: str) -> Any:
        return alt.Tooltip("period:N", title=f"{title} (UTC)" if self.is_date else title)


def history_charts(axis: Axis, compared: bool, shrinks: bool) -> list[Chart]:
    """Where nodes leave, N goes back and forth, so drivers are drawn over time unless networks are compared."""
    along = shrinks and not compared
    zooms_on = "t" if along else None if shrinks else "nodes"
    caption = "N_D, the least number of nodes that need a signal."
    over_time = Chart(
        "drivers" if along else "drivers-over-time", "Drivers over time", caption, _over_time(axis, "n_d"), "t"
    )
    by_size = Chart(
        "drivers",
        "Drivers as the network grows",
        "N_D against the number of nodes.",
        _growth("n_d", compared),
        zooms_on,
    )
    return [
        over_time,
        Chart(
            "causes",
            "What moved the number of drivers",
            "Each period's change in N_D, by the kind of step that made it. The black mark is the net change.",
            _causes(axis),
            "t",
        ),
        *([] if along else [by_size]),
        Chart(
            "driver-share",
            "Drivers as a share of all nodes",
            "The lower N_D/N is, the easier the network is to steer.",
            _over_time(axis, "share") if along else _growth("share", compared),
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
            "N_D by cause. A source has no in-link. A dilation is a place where some nodes feed more nodes than they "
            "can steer apart: external if it comes of more dead ends than sources, and else internal.",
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


def zoomable(chart: Any) -> Any:
    """`span` is the range of `t` that shows, or null for that of the data."""
    return chart.add_params(alt.param("span", value=None), alt.param("zoomed", value=False))


def with_names(charts: list[Chart], names: list[str]) -> list[Chart]:
    """Vega fails on a category such as "constructor", so charts go by number, and `NAMED` spells the numbers."""
    lists = [alt.param(key, value=[shown_id(name, most) for name in names]) for key, most in _LONGEST_LABELS.items()]
    return [chart._replace(spec=chart.spec.add_params(*lists)) for chart in charts]


def count_tips(titles: dict[str, str], format: str = ",") -> list[Any]:
    return [alt.Tooltip(f"{field}:Q", title=title, format=format) for field, title in titles.items()]


def _table(name: str) -> Any:
    return alt.Chart(alt.NamedData(name))


def _readings(axis: Axis, tips: list[Any]) -> Any:
    """Return an unseen column for each period, which tells the state at its end."""
    columns = _table("readings").transform_calculate(share=_SHARE).mark_rect(opacity=0)
    return columns.encode(x=axis.x(), x2="t_end", tooltip=[axis.period_tip("state after"), *tips])


def _drivers(field: str) -> tuple[Any, list[Any]]:
    """Return the y axis and the tips for N_D, or for its share."""
    tips = [*count_tips(_COUNTS), *count_tips({"share": "N_D / N"}, ".1%")]
    if field == "n_d":
        return alt.Y("n_d:Q", title="drivers", axis=alt.Axis(**WHOLE), scale=alt.Scale(zero=FOLLOWS_ZOOM)), tips
    scale = alt.Scale(zero=False, domainRaw=alt.ExprRef("zoomed ? null : [0, 1]"))
    return alt.Y("share:Q", title="drivers per node", axis=alt.Axis(format="%", tickCount=5), scale=scale), tips


def _growth(field: str, compared: bool) -> Any:
    x = alt.X("nodes:Q", title="nodes, N", scale=alt.Scale(zero=False, nice=False), axis=alt.Axis(grid=False, **WHOLE))
    legend = alt.Legend(labelExpr=NAMED, columns=2) if compared else None
    colour, (y, tips) = alt.Color("place:N", scale=alt.Scale(range=SERIES), legend=legend), _drivers(field)
    base = _table("growth").transform_calculate(share=_SHARE).encode(x=x, y=y)
    line = base.mark_line(strokeWidth=1.8, strokeJoin="round").encode(color=colour, order="step:Q")
    end = base.transform_filter("datum.last").mark_circle(size=45, opacity=1).encode(color=colour)
    sizes = base.transform_filter("datum.closes").mark_circle(opacity=0)
    return zoomable(line + end + sizes.encode(tooltip=[alt.Tooltip("network:N")] * compared + tips))


def _over_time(axis: Axis, field: str) -> Any:
    y, tips = _drivers(field)
    line = _table("series").transform_calculate(share=_SHARE).encode(x=axis.x(), y=y, order="step:Q")
    line = line.mark_line(strokeWidth=1.8, strokeJoin="round", interpolate="step-after", color=BLUE)
    return zoomable(line + _readings(axis, tips))


def _stack(axis: Axis, layers: dict[str, str], colours: list[str], unit: str) -> Any:
    # The layers' edges are summed here, since stacking would add up the rows that share a time.
    fields, areas = list(layers), []
    scale = alt.Scale(domain=list(layers.values()), range=colours)
    for place, field in enumerate(fields):
        below = " + ".join(["0", *(f"datum.{lower}" for lower in fields[:place])])
        edges = _table("series").transform_calculate(below=below, above=f"{below} + datum.{field}")
        y = alt.Y("above:Q", title=unit, axis=alt.Axis(**WHOLE), stack=None)
        area = edges.mark_area(interpolate="step-after", opacity=0.92)
        colour = alt.ColorDatum(layers[field], scale=scale, legend=_WRAPPING)
        areas.append(area.encode(x=axis.x(), y=y, y2="below:Q", color=colour))
    return zoomable(alt.layer(*areas, _readings(axis, count_tips({"step": "step", "n_d": "N_D"} | layers))))


def _bars(axis: Axis, parts: dict[str, str], title: str, colour: Any) -> Any:
    """Return a stack for each period. `parts` has an expression for each value of the field `part`."""
    table = _table("periods").transform_calculate(**parts).transform_fold(list(parts), as_=["part", "size"])
    y = alt.Y("above:Q", title=title, axis=alt.Axis(**WHOLE))
    stacks = table.transform_stack(["below", "above"], "size", groupby=["t"])
    return stacks.mark_rect().encode(x=axis.x(), x2="t_end", y=y, y2="below", color=colour)


def _causes(axis: Axis) -> Any:
    colours = alt.Scale(domain=list(CAUSE_NAMES.values()), range=[ORANGE, SKY, PURPLE, GREEN])
    parts = {name: f"datum.{field}" for field, name in CAUSE_NAMES.items()}
    periods = _table("periods").transform_calculate(net=" + ".join(parts.values())).encode(x=axis.x(), x2="t_end")
    tips = [axis.period_tip("period"), *count_tips({"net": "net change in N_D"} | CAUSE_NAMES)]
    return zoomable(
        _bars(axis, parts, "change in drivers", alt.Color("part:N", scale=colours, legend=_WRAPPING))
        + periods.transform_filter("datum.net").mark_rule(color=INK, strokeWidth=2.5).encode(y="net:Q")
        + periods.mark_rect(opacity=0).encode(tooltip=tips)
    )


def _arrivals(axis: Axis) -> Any:
    parts = {"−1": "datum.lowered", "0": "datum.level + datum.missed", "+1": "datum.raised"}
    colour = alt.Color(
        "part:N", title="change in N_D", scale=alt.Scale(domain=list(_DELTAS), range=[*_DELTAS.values()])
    )
    colour = colour.legend(titleOrient="left", titleFontWeight="normal", titleFontSize=12)
    tips = count_tips({"raised": "raised N_D", "same": "left it as it was", "lowered": "lowered it"})
    periods = _table("periods").transform_calculate(same=parts["0"]).mark_rect(opacity=0)
    return zoomable(
        _bars(axis, parts, "arrivals", colour)
        + periods.encode(x=axis.x(), x2="t_end", tooltip=[axis.period_tip("period"), *tips])
    )


def _rule() -> Any:
    order = list(_DELTAS)
    plain = {"labelAngle": 0, "ticks": False, "domain": False, "labelFontSize": 13, "grid": True, "tickBand": "extent"}
    rule, truth = ({kind: _SIGNS[deltas[place]] for kind, deltas in ARRIVAL_KINDS.items()} for place in (0, 1))
    cells = (
        _table("series")
        .transform_aggregate(**{kind: f"sum({kind})" for kind in ARRIVAL_KINDS})
        .transform_fold(list(ARRIVAL_KINDS), as_=["kind", "arrivals"])
        .transform_filter("datum.arrivals")
        .transform_calculate(rule=f"{rule}[datum.kind]", truth=f"{truth}[datum.kind]")
        .transform_calculate(verdict="datum.rule == datum.truth ? 'right' : 'missed'")
        .encode(
            x=alt.X(
                "rule:N", title="predicted by the rule", scale=alt.Scale(domain=order[::-1]), axis=alt.Axis(**plain)
            ),
            y=alt.Y("truth:N", title="exact", scale=alt.Scale(domain=order), axis=alt.Axis(**plain)),
        )
    )
    tips = [alt.Tooltip("rule:N", title="predicted"), alt.Tooltip("truth:N", title="exact")]
    colour = alt.Color("verdict:N", scale=alt.Scale(domain=["right", "missed"], range=["#cfe5f3", "#f9d3a6"]))
    boxes = cells.mark_rect(stroke="white", strokeWidth=3)
    numbers = cells.mark_text(fontSize=17, fontWeight="bold", color=INK).encode(text=alt.Text("arrivals:Q", format=","))
    return zoomable(boxes.encode(color=colour, tooltip=tips + count_tips({"arrivals": "arrivals"})) + numbers)
