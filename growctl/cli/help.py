"""Commands that print --help as other tools do. typer's own shows Python's types, as if a flag took a value."""

from collections import Counter, defaultdict
from typing import Any

from typer.core import TyperCommand, TyperGroup

from growctl.cli.settings import with_settings
from growctl.progress import notices


def is_argument(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "argument")


def spelling(parameter: Any) -> str:
    """Return an argument or an option as one types it."""
    if is_argument(parameter):
        return str(parameter.metavar)
    # An option's later long names are older spellings, which work and are not shown.
    short, long = ([name for name in parameter.opts if name.startswith("--") == is_long] for is_long in (False, True))
    names = ", ".join([*short, *long[:1], *parameter.secondary_opts])
    return names if parameter.is_flag else f"{names} {parameter.metavar or 'N'}"


def meaning(parameter: Any) -> str:
    if is_argument(parameter) or parameter.is_flag:
        return str(parameter.help)
    if parameter.required:
        return f"{parameter.help} Required."
    return str(parameter.help) + ("" if parameter.default is None else f" Default: {parameter.default}.")


class _PlainHelp:
    def format_help(self: Any, context: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = defaultdict(list)
        for name, command in getattr(self, "commands", {}).items():
            sections[_panel(command) or "Commands"].append((name, command.help.partition("\n")[0]))
        for parameter in sorted(self.get_params(context), key=lambda one: (not is_argument(one), _panel(one))):
            title = "Arguments" if is_argument(parameter) else _panel(parameter) or "Options"
            sections[title].append((spelling(parameter), meaning(parameter)))
        self.format_usage(context, formatter)
        formatter.write_paragraph()
        formatter.write_text(self.help)
        for title, rows in sections.items():
            with formatter.section(title):
                formatter.write_dl(rows)
        formatter.write(f"\n{self.epilog}\n")


def _panel(item: Any) -> str:
    panel = getattr(item, "rich_help_panel", None)
    return panel if isinstance(panel, str) else ""


class Command(_PlainHelp, TyperCommand):
    def parse_args(self, context: Any, arguments: list[str]) -> list[str]:
        """Warn of an option that takes one value and is given several. The last counts. Then add a file's settings."""
        values, _, order = self.make_parser(context).parse_args(list(arguments))
        given: list[Any] = list(order)
        for option, count in Counter(given).items():
            if count > 1 and not (option.multiple or option.is_flag or context.resilient_parsing):
                name = next(name for name in option.opts if name.startswith("--"))
                notices.warning(f"{name} is given {count} times, and only the last counts.")
        if any(option.name == "config" for option in self.params) and not context.resilient_parsing:
            arguments = arguments if "help" in values else with_settings(self, values, given, arguments)
        return super().parse_args(context, arguments)

    def collect_usage_pieces(self, context: Any) -> list[str]:
        return ["[OPTIONS]", *(spelling(parameter) for parameter in self.params if is_argument(parameter))]


class Group(_PlainHelp, TyperGroup):
    pass
