"""A small chart in the terminal."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from growctl.cli.table import width
from growctl.escaping import plain
from growctl.results import text_of

if TYPE_CHECKING:
    import pandas as pd

_EIGHTHS = " ▁▂▃▄▅▆▇█"
_HEIGHT = 7
_MARGIN = 14


def columns() -> int:
    """Return how many values a chart has room for."""
    return min(width(), 80) - _MARGIN


def area_chart(values: Sequence[int], left: str, right: str) -> str:
    """Draw values from zero up, with a caption under each end."""
    top = max([*values, 1])
    label = len(f"{top:,}")
    heights = [max(round(value / top * _HEIGHT * 8), value > 0) for value in values]
    lines = []
    for row in reversed(range(_HEIGHT)):
        axis = f"{top:,} ┤" if row == _HEIGHT - 1 else f"{'':{label}} │"
        lines.append((axis + "".join(_EIGHTHS[min(max(height - 8 * row, 0), 8)] for height in heights)).rstrip())
    lines.append(f"{0:{label}} └" + "─" * len(values))
    lines.append(" " * (label + 2) + left + " " + right.rjust(len(values) - len(left) - 1))
    return "\n".join(lines)


def history_chart(states: "pd.DataFrame", count: str = "n_d") -> str:
    """Draw a count over time, or over steps where time stands still. Periods are of one length already."""
    import numpy as np

    if states.empty:
        return "There is nothing to draw."
    fields = [name for name in ("period", "time", "step") if name in states]
    field = next((name for name in fields if states[name].nunique() > 1), fields[-1])
    along = states[field]
    places = along.astype("int64" if along.dtype.kind == "M" else float).to_numpy()
    if field == "period":
        rows = np.arange(columns()) * len(states) // columns()
    else:
        rows = np.searchsorted(places, np.linspace(places[0], places[-1], columns()), side="right").clip(1) - 1
    left, right = (text_of(plain(along.iloc[end])).removesuffix(" 00:00:00") for end in (0, -1))
    return f"{count.replace('n_d', 'N_D')} by {field}\n" + area_chart(states[count].iloc[rows].tolist(), left, right)


def threshold_chart(table: "pd.DataFrame") -> str:
    from growctl.analysis.thresholds import axis_of, drawable, evenly_spaced

    if (table := drawable(table)).empty:
        return "No link has a finite value, so there is nothing to draw."
    left, right = (text_of(plain(table["threshold"].iloc[end])).removesuffix(" 00:00:00") for end in (0, -1))
    title = "N_D by threshold" + ", on a logarithmic scale" * axis_of(table)[1]
    return f"{title}\n" + area_chart(table["n_d"].iloc[evenly_spaced(table, columns())].tolist(), left, right)


def cost_chart(curve: "pd.DataFrame") -> str:
    import numpy as np

    most = curve["cost"].iloc[-1]
    rows = np.searchsorted(curve["cost"], np.linspace(0, most, columns()), side="right") - 1
    return "N_D by cost\n" + area_chart(curve["n_d"].iloc[rows].tolist(), "0", f"{most:,.12g}")


def spread(count: int) -> list[int]:
    """Return evenly spaced numbers from 1 to `count`, one for each column."""
    room = columns()
    return [1 + round(place * (count - 1) / (room - 1)) for place in range(room)]
