"""N_D against a threshold on the links, drawn."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from growctl.analysis.thresholds import axis_of, drawable, evenly_spaced
from growctl.errors import InputError
from growctl.escaping import visible
from growctl.output_files import Pathlike
from growctl.report.rendering import save_picture
from growctl.report.style import BLUE

_POINTS = 1200
_MOST_DOTS = 40


def threshold_chart(table: pd.DataFrame, name: str) -> tuple[Any, pd.DataFrame]:
    """Return the chart and its points. A cut-off between two values keeps the links of the higher, hence the steps."""
    (places, logarithmic), timed = axis_of(table), table["threshold"].dtype.kind == "M"
    points = pd.DataFrame({"threshold": places / 1000 if timed else places, "n_d": table["n_d"]})
    if len(points) > _POINTS:
        points = points.iloc[np.unique(evenly_spaced(table, _POINTS))]
    scale = alt.Scale(type="utc" if timed else "log" if logarithmic else "linear", zero=False, nice=False)
    whole = alt.Axis(format=",d", tickMinStep=1)
    x = alt.X(
        f"threshold:{'T' if timed else 'Q'}",
        title=f"least {visible(name)} of the links that are kept",
        scale=scale,
        axis=whole if table["threshold"].dtype.kind == "i" and not logarithmic else alt.Axis(tickCount=8),
    )
    dots = alt.OverlayMarkDef(color=BLUE) if len(points) <= _MOST_DOTS else False
    line = alt.Chart(alt.NamedData("thresholds")).mark_line(interpolate="step-before", color=BLUE, point=dots)
    return line.encode(x=x, y=alt.Y("n_d:Q", title="drivers, N_D", axis=whole)), points


def save_thresholds(table: pd.DataFrame, name: str, network: str, out: Pathlike) -> None:
    if (table := drawable(table)).empty:
        raise InputError(
            "no link has a finite value then, so there is nothing to draw. Choose another state or attribute."
        )
    chart, points = threshold_chart(table, name)
    save_picture(chart, "Drivers at each threshold", network, out, {"thresholds": points.to_dict("records")})
