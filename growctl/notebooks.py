"""How results show in a notebook. Users' text stays text there too."""

import dataclasses
from html import escape
from typing import Any

from growctl.escaping import plain, visible

_MOST_ITEMS = 20


class Shown:
    """A dataclass that shows as its text if it has one, and else as a table of its fields."""

    def _repr_html_(self: Any) -> str:
        if text := getattr(self, "text", None):
            return "".join(f"<p>{_html(paragraph)}</p>" for paragraph in text.split("\n\n"))
        rows = (
            f"<tr><th>{field.name}</th><td>{_html(getattr(self, field.name))}</td></tr>"
            for field in dataclasses.fields(self)
        )
        return f"<table><caption>{type(self).__name__}</caption>{''.join(rows)}</table>"


@dataclasses.dataclass(frozen=True, repr=False)
class Page:
    """A report, which shows in a frame that keeps its scripts apart from the notebook's."""

    html: str

    def _repr_html_(self) -> str:
        frame = 'title="growctl report" sandbox="allow-scripts" style="width: 100%; height: 45rem; border: 0"'
        return f'<iframe {frame} srcdoc="{escape(self.html)}"></iframe>'


def _html(value: Any) -> str:
    if isinstance(value, list | tuple):
        more = len(value) - _MOST_ITEMS
        return ", ".join(map(_html, value[:_MOST_ITEMS])) + f" and {more:,} more" * (more > 0)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"{value:,}" if isinstance(value, int) else f"{value:,.12g}"
    return "" if value is None else escape(visible(str(plain(value))))
