"""What it costs to lower N_D, drawn."""

import altair as alt
import pandas as pd

from growctl.output_files import Pathlike
from growctl.report.rendering import save_picture
from growctl.report.style import BLUE

_MOST_DOTS = 40


def save_improvement(curve: pd.DataFrame, network: str, out: Pathlike) -> None:
    """The cost is convex, so only the rows at which its slope changes are needed."""
    slope = curve["cost"].diff().round(9)
    points = curve if len(curve) <= _MOST_DOTS else curve[slope != slope.shift(-1)]
    whole, counts_links = alt.Axis(format=",d", tickMinStep=1), (curve["cost"] == curve["links"]).all()
    x = alt.X("cost:Q", title="links added", axis=whole) if counts_links else alt.X("cost:Q", title="cost of the links")
    dots = alt.OverlayMarkDef(color=BLUE) if len(curve) <= _MOST_DOTS else False
    line = alt.Chart(alt.NamedData("curve")).mark_line(color=BLUE, point=dots)
    chart = line.encode(x=x, y=alt.Y("n_d:Q", title="drivers, N_D", axis=whole))
    save_picture(chart, "The cheapest way to fewer drivers", network, out, {"curve": points.to_dict("records")})
