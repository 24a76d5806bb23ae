"""The experiments' plots."""

from typing import Any

import altair as alt
import pandas as pd

from growctl.report.style import INK, SERIES

_BOUNDS = {"upper_bound": "upper bound, N_D − N_c", "n_a": "N_a"}
_SPREAD = {"max_n_a": "largest N_a", "mean_n_a": "mean", "min_n_a": "smallest"}
_DEGREE = "mean degree k = 2L/N"
_SHAPES = ["circle", "square", "triangle-up", "diamond"]


def experiment_chart(name: str, table: pd.DataFrame, nodes: int) -> Any:
    where = f"Directed Erdős–Rényi networks, N = {nodes:,}"
    if name == "4a":
        panel = _with_inset(table, "k", _DEGREE, _BOUNDS, "Δ: bound − N_a", width=520, headroom=1.25)
        return panel.properties(title=alt.Title("Figure 4a: how many nodes can join at no cost", subtitle=where))
    if name == "4b":
        panel = _with_inset(table, "k", _DEGREE, _SPREAD, "largest − smallest", width=520, headroom=1.25)
        return panel.properties(title=alt.Title("Figure 4b: N_a over random driver sets", subtitle=where))
    if name == "5":
        panels = [
            _with_inset(part, "r", f"r ({kind})", _BOUNDS, "Δ", width=360, headroom=1.75)
            for kind, part in table.groupby("correlation", sort=False)
        ]
        title = alt.Title("Figure 5: N_a against the four degree correlations", subtitle=f"{where}, k = 4")
        return alt.concat(*panels, columns=2, spacing=40).properties(title=title)
    right = alt.Y(
        "accuracy:Q", title="arrivals predicted right", axis=alt.Axis(format="%"), scale=alt.Scale(domain=[0, 1])
    )
    lines = _lines(
        table.rename(columns={"model": "series"}), alt.X("k:Q", title=_DEGREE), right, list(table["model"].unique())
    )
    title = alt.Title("How often the rule of Zhang et al. (2019) is right", subtitle=f"By growth model, N = {nodes:,}")
    return lines.properties(width=520, height=320, title=title)


def _lines(table: pd.DataFrame, x: Any, y: Any, series: list[str]) -> Any:
    colour = alt.Color("series:N", scale=alt.Scale(domain=series, range=SERIES[: len(series)]), title=None)
    shape = alt.Shape("series:N", scale=alt.Scale(domain=series, range=_SHAPES[: len(series)]), title=None)
    base = alt.Chart(table).encode(x=x, y=y, color=colour)
    return base.mark_line(strokeWidth=1.5) + base.mark_point(filled=True, opacity=1, size=40).encode(shape=shape)


def _with_inset(
    table: pd.DataFrame,
    x: str,
    x_title: str,
    series: dict[str, str],
    inset_title: str,
    width: int,
    headroom: float,
) -> Any:
    """Return a panel with the column `difference` inset at its top right."""
    highest, inset_highest = table[list(series)].max().max(), table["difference"].max()
    long = table.rename(columns=series).melt(x, list(series.values()), "series")
    y = alt.Y(
        "value:Q", title="nodes", scale=alt.Scale(domain=[0, max(highest, 1) * headroom]), axis=alt.Axis(grid=False)
    )
    main = _lines(
        long,
        alt.X(f"{x}:Q", title=x_title, axis=alt.Axis(grid=False), scale=alt.Scale(range=[0, width])),
        y,
        list(series.values()),
    )
    small = {"labelFontSize": 9, "titleFontSize": 10, "tickCount": 4, "grid": False}
    inset = (
        alt.Chart(table[[x, "difference"]], view=alt.ViewBackground(stroke="#c8ced6"))
        .mark_line(color=INK, strokeWidth=1, point=alt.OverlayMarkDef(color=INK, size=10))
        .encode(
            x=alt.X(f"{x}:Q", title=None, axis=alt.Axis(**small)),
            y=alt.Y(
                "difference:Q",
                title=inset_title,
                axis=alt.Axis(**small),
                scale=alt.Scale(domain=[0, max(inset_highest, 1) * 1.1]),
            ),
        )
    )
    height, inset_width = round(width * 0.66), round(width * 0.34)
    # Views cannot overlap, so the main one is made narrow, and its axis runs on beneath the inset.
    main = main.properties(width=width - inset_width, height=height)
    inset = inset.properties(width=inset_width, height=round(height * 0.28))
    return alt.hconcat(main, inset, spacing=0, bounds="flush")
