"""JSON and JSON Lines as a grid: the largest list of records, at whatever key it lies."""

import json
import re
from typing import Any

import numpy as np

from ...errors import UserError
from ..cells.grid import Grid, values_grid
from ..limits import MAX_NESTING, MAX_SHEET_CELLS, check_shape
from ..notes import NoTableError

Record = dict[str, Any]
_TOO_DEEP = f"The JSON is nested over {MAX_NESTING} deep, which is the limit. Save it as a table."
_START = re.compile(r"\S")


def json_grid(text: str) -> Grid:
    records = _records(_documents(text), 0)
    names = list(dict.fromkeys(name for record in records for name in record))
    if not names:
        raise NoTableError("This JSON has no records. Check what the source answered.")
    check_shape(len(records), len(names), MAX_SHEET_CELLS)
    rows = [[record.get(name) for name in names] for record in records]
    unnamed = all(name.isdecimal() for name in names)  # lists, whose first may be the header
    rows = rows if unnamed else [names, *rows]
    try:
        return values_grid(rows, np.arange(1, len(rows) + 1) - (not unnamed), not unnamed)
    except UnicodeError:
        raise UserError("The JSON has half of a \\u escape's pair. Export it again.") from None


def _documents(text: str) -> Any:
    decoder, found, at = json.JSONDecoder(), [], 0
    try:
        while start := _START.search(text, at):
            document, at = decoder.raw_decode(text, start.start())
            found.append(document)
    except RecursionError:
        raise UserError(_TOO_DEEP) from None
    except ValueError as error:
        raise UserError(f"The JSON is damaged ({str(error)[:80]}). Download it again.") from None
    return found[0] if len(found) == 1 else found


def _is_nested(value: Any) -> bool:
    return isinstance(value, dict | list)


def _is_dated(node: Record) -> bool:
    """An object with a key for each date."""
    return len(node) > 1 and all(key[:1].isdecimal() for key in node)


def _figures(records: list[Record]) -> tuple[int, int]:
    """About how many cells have digits, as those of a schema or a list of links do not."""
    digits = sum(bool(re.match(r"\W?\d", str(value))) for r in records[:1] for value in r.values())
    return len(records) * min(digits, 2), len(records)


def _records(node: Any, depth: int, listed: bool = False) -> list[Record]:
    """A `listed` object's fields describe the records in it. Others are only their envelope."""
    if depth > MAX_NESTING:
        raise UserError(_TOO_DEEP)
    if isinstance(node, list):
        if not any(map(_is_nested, node)):
            return [{str(i): value for i, value in enumerate(node)}] if listed else []
        lists = [item for item in node if isinstance(item, list)]  # after a page's details
        items = lists or filter(_is_nested, node)
        return [record for item in items for record in _records(item, depth + 1, True)]
    if listed and not any(map(_is_nested, node.values())):
        return [node]
    fields = _fields(node, depth)
    if not listed and node and all(isinstance(v, dict) and _is_dated(v) for v in node.values()):
        rows = dict.fromkeys(row for column in node.values() for row in column)
        check_shape(len(rows), len(node), MAX_SHEET_CELLS)
        if not any(_is_nested(cell) for column in node.values() for cell in column.values()):
            return [{"": row} | {name: own.get(row) for name, own in node.items()} for row in rows]
    inner = {key: _records(value, depth + 1) for key, value in node.items() if _is_nested(value)}
    tables = [_columns(node), *inner.values()]
    if not listed and _is_dated(node):
        values = (_fields(v, depth) if isinstance(v, dict) else {"value": v} for v in node.values())
        tables.append([{"date": key} | own for key, own in zip(node, values, strict=True)])
    largest = max(tables, key=_figures)
    alike = {k: t for k, t in inner.items() if t and t[0].keys() == largest[0].keys()}
    if len(alike) > 1:  # a key for each series
        largest = [{"key": key} | record for key, table in alike.items() for record in table]
    if not listed:
        header = node.get("columns") or node.get("column_names")
        if isinstance(header, list) and largest and list(largest[0])[:1] == ["0"]:
            return [dict(zip(map(str, header), row.values(), strict=False)) for row in largest]
        return largest
    check_shape(len(largest), len(fields), MAX_SHEET_CELLS)
    return [fields | record for record in largest or [{}]]


def _fields(node: Record, depth: int) -> Record:
    """The plain values, with those of inner objects under names such as "country id"."""
    if depth > MAX_NESTING:
        raise UserError(_TOO_DEEP)
    found = {name: value for name, value in node.items() if not _is_nested(value)}
    for name, value in node.items():
        if isinstance(value, dict) and not _is_dated(value):
            found |= {f"{name} {key}": own for key, own in _fields(value, depth + 1).items()}
    return found


def _columns(node: Record) -> list[Record]:
    """An object with a list for each column."""
    lists = {k: v for k, v in node.items() if isinstance(v, list) and not any(map(_is_nested, v))}
    height = max(map(len, lists.values()), default=0)
    lists = {name: values for name, values in lists.items() if len(values) == height}
    rows = zip(*lists.values(), strict=True) if len(lists) > 1 else ()
    return [dict(zip(lists, row, strict=True)) for row in rows]
