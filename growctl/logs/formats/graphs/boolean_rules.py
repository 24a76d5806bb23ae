"""A Boolean network's rules, as BoolNet and PyBoolNet write them. They are parsed, and never evaluated."""

import re

from growctl.errors import InputError, quoted
from growctl.logs.formats.graphs.attributed_graph import AttributedGraph

_HEADER = r"(?i:targets[ \t]*[,\t][ \t]*(factors|functions)\b)"
BEGINS = rf"(\s*+#.*\n)*+\s*{_HEADER}".encode()
_NAME = r"\w[\w.:/'-]*+(?:\++(?![\w(!]))?"  # as in NF-kB and Ca2+
_RULE = re.compile(rf"({_NAME})[ ]*[,\t](.*?)(?:,\s*\d*\.?\d+(?:[eE]-?\d+)?)?")  # a probability may follow
_TOKEN = re.compile(
    r"\s*+(?:(?P<call>(?i:all|any|maj|sum(?:is|gt|lt)|time(?:is|gt|lt))\s*+(?:\[[^][]*\]\s*+)?\()"
    r"|(?P<join>&&?|\|\|?|\^|<?=>|(?i:and|or|xor)(?![\w.-]))|(?P<negation>[!~]|(?i:not)(?![\w.-]))"
    rf"|(?P<name>{_NAME})(?:\[[^][]*\])?|(?P<mark>.))"
)


def read_rules(name: str, text: str) -> AttributedGraph:
    """Each name in a rule links to the rule's target."""
    rules: dict[str, list[str]] = {}
    for number, whole in enumerate(text.split("\n"), 1):
        line = whole.partition("#")[0].strip()
        if not line or re.match(_HEADER, line):
            continue
        rule = _RULE.fullmatch(line)
        try:
            if not rule:
                raise ValueError("it does not begin with a target and a comma")
            rules.setdefault(rule[1], []).extend(_names_in(rule[2].strip()))
        except ValueError as error:
            raise InputError(
                f"{name}, line {number}: cannot read {quoted(line)} as a Boolean rule: {error}. Fix the line."
            ) from None
    graph = AttributedGraph(name, notes=["each name in a Boolean rule links to the rule's target"])
    for target, names in rules.items():
        graph.add_node(target, {})
        for source in dict.fromkeys(names):
            if source in rules or not (source.isdecimal() or source.lower() in ("true", "false")):
                graph.add_link(source, target, {}, True)
    if inputs := sum(set(names) == {target} for target, names in rules.items()):
        graph.notes.append(
            f"{inputs:,} of the rules name only their own target (--no-self-loops leaves such links out)"
        )
    return graph


def _names_in(rule: str) -> list[str]:
    """Operands and operators must take turns. Delays, as in a[-2], do not change who acts on whom."""
    names, calls, wants_operand = [], list[bool](), True  # `calls` says of each open bracket whether it is a call's
    for token in _TOKEN.finditer(rule):
        kind = token["mark"] or token.lastgroup
        if wants_operand and kind in ("call", "("):
            calls.append(kind == "call")
        elif wants_operand and kind == "name":
            names.append(token["name"])
            wants_operand = False
        elif not wants_operand and kind == ")" and calls:
            calls.pop()
        elif not wants_operand and (kind == "join" or (kind == "," and calls[-1:] == [True])):
            wants_operand = True
        elif not (wants_operand and kind == "negation"):
            raise ValueError(f"{quoted(token[0].strip())} is out of place")
    if rule and (calls or wants_operand):
        raise ValueError("it ends too soon")
    return names
