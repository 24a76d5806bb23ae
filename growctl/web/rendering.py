"""The pages' templates, which share the report's."""

from pathlib import Path
from typing import Any

from fastapi.responses import HTMLResponse
from markupsafe import Markup

from growctl.escaping import plain
from growctl.report.templates import environment
from growctl.results import event_in_words, exact_text
from growctl.web.parameters import segment


def _cell(value: Any) -> str:
    """A number has no commas, since it may be a year or a code."""
    return exact_text(plain(value))


def _seconds(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds // length:,.0f} {unit}"
    return f"{seconds:.0f} s"


_TEMPLATES = environment(Path(__file__).with_name("page"))
_TEMPLATES.filters |= {"segment": segment, "cell": _cell, "in_words": event_in_words, "seconds": _seconds}


def render(template: str, **values: object) -> str:
    return _TEMPLATES.get_template(template).render(values)


def part(macro: str, *arguments: object) -> Markup:
    """Return what a macro of parts.html makes."""
    return Markup(getattr(_TEMPLATES.get_template("parts.html").module, macro)(*arguments))


def page(template: str, status_code: int = 200, /, **values: object) -> HTMLResponse:
    return HTMLResponse(render(template, **values), status_code)
