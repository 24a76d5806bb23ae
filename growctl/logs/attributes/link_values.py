"""The columns of a log that are kept as its links' attributes."""

from collections.abc import Mapping

import pyarrow as pa

from growctl.errors import InputError, quoted
from growctl.logs.attributes import backups, kinds
from growctl.logs.raw_table import KEPT, is_blank, is_text
from growctl.logs.stacked import Stacked
from growctl.model.attributes import AS_TYPED


def link_cells(rows: Stacked, stored: Mapping[str, str] | None, zone: str | None) -> dict[str, pa.Array]:
    """Return each attribute's cells, typed. For a stored network, `stored` has the kinds that earlier rows showed."""
    roles = dict.fromkeys(role for table in rows.tables for role in table.columns if role.startswith(KEPT))
    if len(roles) > kinds.MOST_ATTRIBUTES and not rows.has("marks"):
        raise InputError(f"links may have {kinds.MOST_ATTRIBUTES:,} attributes. Name fewer with --link-attribute.")
    found, decimal_comma = {}, any(table.decimal_comma for table in rows.tables)
    for role in roles:
        name, cells = role.removeprefix(KEPT), rows.column(role)
        if not kinds.is_fit_name(name):
            raise InputError(f"an attribute's name is at most {kinds.MAX_NAME_BYTES} bytes. Rename {quoted(name)}.")
        if is_blank(cells).all():
            continue
        if rows.has("marks"):
            cells = backups.restored(cells)
        else:
            given, cells = cells, kinds.typed(cells, (stored or {}).get(name) == "text", decimal_comma, zone)
            if stored is not None and is_text(given) and not is_text(cells):
                found[AS_TYPED + name] = kinds.typed(given, as_it_is=True)
        over, why = kinds.too_large(name, cells)
        rows.reject(over, why)
        if cells.null_count < len(cells):
            found[name] = cells
    return found
