"""The HTML templates. Whatever they are given is escaped."""

from functools import cache
from pathlib import Path

import jinja2

from growctl.escaping import visible
from growctl.report.style import ROLE_COLOURS


@cache
def environment(*folders: Path) -> jinja2.Environment:
    """Return the report's templates, and those in these folders."""
    loader = jinja2.FileSystemLoader([*folders, Path(__file__).with_name("page")])
    pages = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    pages.filters |= {"number": "{:,}".format, "text": visible}
    pages.filters["signed"] = lambda change: f"{change:+}".replace("-", "−") if change else "0"
    pages.globals["colours"] = ROLE_COLOURS
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return pages


def render(template: str, **values: object) -> str:
    return environment().get_template(template).render(values)
