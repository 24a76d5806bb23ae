"""The part of a report that tells what given inputs control, and whose loss would lower that."""

from typing import NamedTuple

import pandas as pd

from growctl.analysis.inputs.reach import Reach
from growctl.report.charts import Axis, Chart, zoomable
from growctl.report.figures.reach import OF_TARGETS, reach_chart

MOST_KNOCKOUTS = 50


class Control(NamedTuple):
    now: Reach
    series: pd.DataFrame  # t, and the fields of `now`
    knockouts: pd.DataFrame | str  # those that lose something, or why they were not tried

    @property
    def lines(self) -> dict[str, str]:
        """The fields that count all targets, those that are reached, and those that are set at once; with names."""
        return OF_TARGETS if "targets" in self.series else {name: name for name in ("nodes", "reached", "controllable")}

    def chart(self, axis: Axis) -> Chart:
        spec = reach_chart(axis.x(), list(self.lines.values()), point=True, clip=True)
        caption = "Exact at each dot, and straight in between."
        tips = [axis.tip(), "line:N", "value:Q"]
        return Chart("reach", "What the inputs control over time", caption, zoomable(spec.encode(tooltip=tips)), "t")
