"""The one look of all charts. The colours are Okabe and Ito's, which colour-blind readers can tell apart."""

from typing import Any

BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#56B4E9", "#CC79A7"
INK, GREY = "#1c2430", "#8a94a0"
SERIES = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, INK)
ROLE_COLOURS = {"critical": "#b02e0c", "intermittent": "#f2b632", "redundant": "#2b8cc9"}  # apart in lightness too
GROUP_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION, "#5B3F99", "#8C6D31")  # the last two are not theirs
OTHER_GROUPS, NO_GROUP = "#6b7480", "#c9cfd6"

# An axis of counts. Over a short range, Vega makes ticks between whole numbers, whatever tickMinStep says.
_IF_WHOLE = {"condition": {"test": "datum.value % 1", "value": 0}, "value": 1}
WHOLE: dict[str, Any] = {
    "tickCount": 5,
    "labelExpr": "datum.value % 1 ? '' : format(datum.value, ',d')",
    "tickOpacity": _IF_WHOLE,
    "gridOpacity": _IF_WHOLE,
}

CONFIG: dict[str, Any] = {
    "font": "Helvetica, Arial, 'Liberation Sans', sans-serif",
    "background": "white",
    "view": {"stroke": None},
    "title": {"anchor": "start", "fontSize": 14, "color": INK, "subtitleColor": "#566070", "offset": 10},
    "axis": {
        "labelFontSize": 11,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
        "labelColor": "#566070",
        "titleColor": INK,
        "gridColor": "#e9ecf0",
        "domainColor": GREY,
        "tickColor": GREY,
    },
    "legend": {"orient": "top", "title": None, "labelFontSize": 12, "labelColor": INK, "labelLimit": 200, "offset": 8},
}
