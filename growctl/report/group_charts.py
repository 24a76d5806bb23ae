"""The charts of who holds the drivers. Users' words reach them only as data, never within an expression."""

from itertools import pairwise
from typing import Any

import altair as alt

from growctl.report.charts import FOLLOWS_ZOOM, NAMED, Axis, Chart, count_tips, with_names, zoomable
from growctl.report.groups import Groups
from growctl.report.style import INK, ROLE_COLOURS, WHOLE

_RANGE = {"nodes": "nodes", "min_drivers": "fewest drivers", "max_drivers": "most drivers"}


def group_charts(groups: Groups, axis: Axis) -> list[Chart]:
    charts = []
    if groups.now["nodes"].any():
        ranges = "Each group holds at least its dark bar, and at most the whole bar."
        roles = "Critical nodes always drive, intermittent ones may, and redundant ones never do."
        charts += [
            Chart("group-drivers", "Drivers in each group", ranges, _ranges(), None),
            Chart("group-roles", "Roles in each group", roles, _roles(), None),
        ]
    if (times := groups.series["step"].nunique()) > 1:
        exact = f"Exact at {times} times, and straight in between."
        fewest, most = (_over_time(groups, axis, field) for field in ("min_drivers", "max_drivers"))
        charts += [
            Chart("group-fewest", "The fewest drivers that each group could hold", exact, fewest, "t"),
            Chart("group-most", "The most drivers that each group could hold", exact, most, "t"),
        ]
    return with_names(charts, groups.labels)


def _bars(parts: dict[str, tuple[str, str]], colours: list[str], x: Any, tips: dict[str, str]) -> Any:
    """Return a bar for each group, in parts that each reach from one expression to another."""
    y = alt.Y("place:N", title=None, axis=alt.Axis(labelExpr=NAMED, ticks=False, labelPadding=6))
    base = alt.Chart(alt.NamedData("groups")).mark_bar(height=alt.RelativeBandSize(0.75))
    base = base.encode(x=x, x2="left:Q", y=y, tooltip=["group:N", *count_tips(tips)])
    scale = alt.Scale(domain=list(parts), range=colours)
    return alt.layer(
        *(
            base.transform_calculate(left=left, right=right).encode(color=alt.ColorDatum(part, scale=scale))
            for part, (left, right) in parts.items()
        )
    )


def _ranges() -> Any:
    parts = {"at least": ("0", "datum.min_drivers"), "at most": ("datum.min_drivers", "datum.max_drivers")}
    return _bars(parts, [INK, "#a9b2bd"], alt.X("right:Q", title="drivers", axis=alt.Axis(**WHOLE)), _RANGE)


def _roles() -> Any:
    roles = list(ROLE_COLOURS)
    sums = (" + ".join(["0", *(f"datum.{role}" for role in roles[:count])]) for count in range(len(roles) + 1))
    parts = dict(zip(roles, pairwise(f"({total}) / max(datum.nodes, 1)" for total in sums), strict=True))
    x = alt.X("right:Q", title="share of its nodes", axis=alt.Axis(format="%", tickCount=5))
    return _bars(parts, list(ROLE_COLOURS.values()), x, {field: field for field in ("nodes", *roles)})


def _over_time(groups: Groups, axis: Axis, field: str) -> Any:
    scale = alt.Scale(zero=FOLLOWS_ZOOM)
    legend = alt.Legend(labelExpr=NAMED, columns=2, symbolOpacity=1)
    base = alt.Chart(alt.NamedData("group_series")).encode(
        x=axis.x(),
        y=alt.Y(f"{field}:Q", title="drivers", scale=scale, axis=alt.Axis(**WHOLE)),
        color=alt.Color("place:N", scale=alt.Scale(range=groups.colours), legend=legend),
    )
    points = base.mark_circle(opacity=0, clip=True).encode(tooltip=["group:N", axis.tip(), *count_tips(_RANGE)])
    return zoomable(base.mark_line(strokeWidth=1.8, strokeJoin="round", clip=True).encode(order="step:Q") + points)
