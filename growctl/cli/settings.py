"""--config: a TOML file that holds, for each network, the log and the options of `ingest` or `attach`."""

import os
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from growctl.errors import InputError, did_you_mean, quoted

VARIABLE = "GROWCTL_CONFIG"
_PATHS = ("log", "nodes", "attributes", "alias", "exclude", "kafka-config", "rejects")
_LOG = "log"


def with_settings(command: Any, given: Mapping[str, Any], named: Iterable[Any], arguments: list[str]) -> list[str]:
    """Return the arguments with what the file adds. `given` is how they parse, and `named` has their options."""
    chosen, network = (value if isinstance(value, str) else None for value in map(given.get, ("config", "network")))
    if network is None or not (file := chosen or os.environ.get(VARIABLE)):
        return arguments
    networks, folder = _networks(file), Path(file).expanduser().parent
    has_logs = isinstance(logs := given.get("logs"), list | tuple) and bool(logs)
    if network not in networks:
        if chosen or (command.name == "ingest" and not has_logs):
            hint = did_you_mean(network, list(networks)) or f" Add a table [networks.{quoted(network)}]."
            raise InputError(f"{file} has no settings for {quoted(network)}.{hint}")
        return arguments
    options = {
        name[2:]: option
        for option in command.params
        for name in (*option.opts, *option.secondary_opts)
        if name.startswith("--") and name != "--config"
    }
    before, after = list[str](), list[str]()
    for key, value in networks[network].items():
        name, where = key.replace("_", "-"), f"{file}, [networks.{network}]"
        values = value if isinstance(value, list) else [value]
        if name in _PATHS:
            values = [_from(folder, one) for one in values]
        if name == _LOG and command.name == "ingest":
            after += [] if has_logs else _texts(where, key, values)
        elif (option := options.get(name)) is None:
            hint = did_you_mean(name, [*options, _LOG]) or f" See: growctl {command.name} --help"
            raise InputError(f"{where}: {command.name} has no setting {quoted(key)}.{hint}")
        elif option not in named:
            before += _spelt(where, key, option, values)
    return [*before, *arguments, *["--"] * (bool(after) and "--" not in arguments), *after]


def _networks(file: str) -> dict[str, dict[str, Any]]:
    try:
        settings = tomllib.loads(Path(file).expanduser().read_text("utf-8-sig"))
    except OSError as error:
        raise InputError(
            f"cannot read the settings in {file}: {error.strerror}. Check --config and {VARIABLE}."
        ) from None
    except ValueError as error:
        raise InputError(f"{file} is not TOML: {error}. Mend the file.") from None
    networks = settings.pop("networks", {})
    tables = networks if isinstance(networks, dict) else {"networks": networks}
    if strays := [*settings, *(name for name, table in tables.items() if not isinstance(table, dict))]:
        raise InputError(f"{file}: {quoted(strays[0])} is unknown here. All settings go in tables [networks.NAME].")
    return dict(networks)


def _from(folder: Path, value: Any) -> Any:
    is_path = isinstance(value, str) and value != "-" and not value.lower().startswith("kafka://")
    return str(folder / Path(value).expanduser()) if is_path else value


def _spelt(where: str, key: str, option: Any, values: list[Any]) -> list[str]:
    flag = f"--{key.replace('_', '-')}"
    if len(values) != 1 and not option.multiple:
        raise InputError(f"{where}: {key} takes one value, and no list.")
    if not option.is_flag:
        return [f"{flag}={text}" for text in _texts(where, key, values)]
    if not isinstance(values[0], bool):
        raise InputError(f"{where}: {key} is true or false, with no quotes.")
    return [flag] if values[0] else option.secondary_opts[:1] if flag in option.opts else option.opts[:1]


def _texts(where: str, key: str, values: list[Any]) -> list[str]:
    if any(isinstance(value, bool) or not isinstance(value, str | int | float) for value in values):
        raise InputError(f"{where}: {key} takes text in quotes, or a number.")
    return list(map(str, values))
