"""What given inputs reach and control over time, drawn."""

from typing import Any

import altair as alt
import pandas as pd

from growctl.errors import InputError
from growctl.output_files import Pathlike
from growctl.report.rendering import save_picture
from growctl.report.style import BLUE, GREY, ORANGE, WHOLE

_LINES = {"nodes": GREY, "reached": ORANGE, "controllable": BLUE}
OF_TARGETS = {"targets": "targets", "targets_reached": "reached", "targets_controllable": "controllable"}
_MOST_POINTS, _MOST_DOTS = 1200, 40


def save_reach(table: pd.DataFrame, temporal: bool, network: str, out: Pathlike) -> None:
    """The table has a row for each period, or else for each time."""
    if table.empty:
        raise InputError("the network has no steps yet, so there is nothing to draw.")
    table = table[:: -(-len(table) // _MOST_POINTS)] if len(table) > _MOST_POINTS else table
    by_period = "period" in table
    along = table["period" if by_period else "time"]
    dated = along.dtype.kind == "M"
    counts = table[list(OF_TARGETS)].rename(columns=OF_TARGETS) if "targets" in table else table[list(_LINES)]
    points = counts.assign(t=along.dt.as_unit("ms").astype("int64") if dated else along)
    lines = points.melt("t", var_name="line")
    x = alt.X(
        f"t:{'T' if dated else 'Q'}",
        title="period, with the counts at its end" if by_period else "deadline",
        scale=alt.Scale(type="utc" if dated else "linear", zero=False, nice=False),
        axis=alt.Axis(tickCount=8) if dated else alt.Axis(tickCount=8, format="~f"),
    )
    interpolate = "linear" if by_period else "step-after"
    chart = reach_chart(x, list(counts), interpolate=interpolate, point=len(points) <= _MOST_DOTS)
    title = "What the inputs control" + " in time" * temporal
    save_picture(chart, title, network, out, {"reach": lines.to_dict("records")})


def reach_chart(x: Any, lines: list[str], **mark: Any) -> Any:
    """Its table `reach` has t, line and value. The lines are for all nodes or targets, those reached, and the rank."""
    colour = alt.Color("line:N", title=None, scale=alt.Scale(domain=lines, range=list(_LINES.values())))
    # A line often lies at 0 or at the top, where the frame would cut it.
    y = alt.Y("value:Q", title=lines[0], axis=alt.Axis(**WHOLE), scale=alt.Scale(padding=8, nice=False))
    return alt.Chart(alt.NamedData("reach")).mark_line(**mark).encode(x=x, y=y, color=colour)
