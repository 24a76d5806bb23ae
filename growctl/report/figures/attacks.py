"""The curves of attacks, drawn."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from growctl.output_files import Pathlike
from growctl.report.rendering import save_picture
from growctl.report.style import SERIES

_POINTS = 400
_NAMES = {"random": "at random", "order": "in the given order"}


def attack_points(curves: dict[str, pd.DataFrame], links: bool) -> pd.DataFrame:
    """Return evenly spaced states of each curve, with a band of one standard deviation where it is a mean."""
    parts = []
    for name, curve in curves.items():
        total, curve = curve["links" if links else "nodes"].iloc[0], curve[curve["nodes"] > 0]
        curve = curve.iloc[np.unique(np.linspace(0, len(curve) - 1, min(len(curve), _POINTS)).round().astype(int))]
        share = curve["n_d"] / curve["nodes"]
        spread = (curve["n_d_std"] / curve["nodes"]).fillna(0) if "n_d_std" in curve else 0
        points = {"removed": curve["removed"], "gone": curve["removed"] / max(total, 1), "n_d": curve["n_d"]}
        points |= {"share": share, "least": (share - spread).clip(0), "most": (share + spread).clip(upper=1)}
        parts.append(pd.DataFrame(points).round(4).assign(attack=_NAMES.get(name, f"by {name}")))
    return pd.concat(parts)


def attack_chart(links: bool) -> Any:
    whole = {"axis": alt.Axis(format="%", tickCount=5), "scale": alt.Scale(domain=[0, 1])}
    base = alt.Chart(alt.NamedData("attacks")).encode(
        x=alt.X("gone:Q", title=f"{'links' if links else 'nodes'} removed", **whole),
        color=alt.Color("attack:N", sort=None, scale=alt.Scale(range=SERIES), legend=alt.Legend(symbolOpacity=1)),
    )
    title = "drivers per remaining node"
    tips = ["attack:N", alt.Tooltip("removed:Q", format=","), alt.Tooltip("n_d:Q", title="N_D", format=",")]
    band = base.mark_area(opacity=0.18).encode(y=alt.Y("least:Q", title=title, **whole), y2="most:Q")
    return band + base.mark_line(strokeWidth=1.8).encode(y=alt.Y("share:Q", title=title, **whole), tooltip=tips)


def save_attacks(curves: dict[str, pd.DataFrame], links: bool, network: str, out: Pathlike) -> None:
    points = {"attacks": attack_points(curves, links).to_dict("records")}
    save_picture(attack_chart(links), "Drivers under attack", network, out, points)
