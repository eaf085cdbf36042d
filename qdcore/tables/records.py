"""Read JSON into a grid: records, JSON Lines, a list of values or rows, or an object of columns."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from qdcore.errors import InputError, quoted
from qdcore.tables import limits
from qdcore.tables.counting import longest_json_list
from qdcore.tables.grid import HEAD_ROWS, Cells, Grid, StoredNumber, transposed
from qdcore.tables.options import ReadOptions

_OPENING = re.compile(rb'\s*(?:\{\s*["}]|\[\s*(?:[\[{"\]]|-?[0-9][0-9.eE+-]*\s*,[^\]]*\]\s*$))')
_COMMENTS = re.compile(rb"(?:\s*+(?:#|//|/\*)[^\n]*+)++")
_KEY = "key"
_AS_ROWS = "Each entry of the JSON object was read as a row, named by its key."
_MANY = 4  # With so many times more lists than values in each, the lists are rows.
_BLANK = re.compile(r"\s*")
_EXPECTED = 'Save it as a list of records, such as [{"x": 1.5}, {"x": 2.5}].'


def looks_like_json(data: bytes, name: str) -> bool:
    if comments := _COMMENTS.match(data):  # JSON has none, and saying so beats reading its lines as labels.
        data = data[comments.end() :]
    named = name.lower().endswith((".json", ".jsonl", ".ndjson"))
    return bool(_OPENING.match(data) or (named and re.match(rb"\s*[\[{]", data)))


def read_json(data: bytes, options: ReadOptions) -> Grid:
    if len(data) > 2 * limits.MAX_ROWS:
        limits.check_rows(longest_json_list(data, limits.MAX_ROWS))
    try:
        documents = list(_documents(data.decode()))
        document = documents[0] if len(documents) == 1 else documents
        return (None if options.first_rules else _keyed(document)) or _grid(document)
    except json.JSONDecodeError as error:
        raise InputError(
            f"The JSON is not valid at line {error.lineno}, character {error.colno}: {error.msg}. "
            "Correct it, or export it again."
        ) from error
    except RecursionError as error:
        raise InputError(f"The JSON is nested too deeply to be a table. {_EXPECTED}") from error
    except UnicodeEncodeError as error:
        raise InputError("The JSON holds half of a Unicode character. Export it again.") from error


def _documents(text: str) -> Iterator[Any]:
    """Yield each top-level value. Numbers keep their digits, to be rounded once, like those of any file."""
    decoder = json.JSONDecoder(
        parse_float=StoredNumber, parse_int=StoredNumber, parse_constant=str, object_pairs_hook=_object
    )
    position = count = 0
    while (blank := _BLANK.match(text, position)) and blank.end() < len(text):
        document, position = decoder.raw_decode(text, blank.end())
        count += 1
        limits.check_rows(count)
        yield document


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f'A JSON record gives "{key}" twice. Give each value its own name.')
    return found


def _keyed(document: Any) -> Grid | None:
    """Read an object that has an entry for each row, under its identifier. Give None for any other layout."""
    if not isinstance(document, dict):
        return None
    if lists := [value for value in document.values() if isinstance(value, list)]:
        lengths, kinds = set(map(len, lists)), {type(cell) for value in lists[:HEAD_ROWS] for cell in value[:1]}
        if (
            len(lists) < len(document)
            or len(lengths) > 1
            or kinds & {dict, list}
            or len(lists) < _MANY * max(*lengths, 2)
        ):
            return None
        columns = [_cells(column) for column in (list(document), *transposed(lists))]
        return Grid("json", columns, names=[_KEY, *[""] * lengths.pop()], notes=(_AS_ROWS,))
    inner = [key for key, value in document.items() if isinstance(value, dict)]
    if len(inner) == len(document) > 1 and _are_rows(document):
        if all(key.isdigit() for key in document):
            return None
        grid = _grid(list(document.values()), (_AS_ROWS,))
        return replace(grid, columns=[_cells(list(document)), *grid.columns], names=[_KEY, *(grid.names or ())])
    if not inner and len(document) > 2 and len(set(map(type, document.values())) - {type(None)}) == 1:
        keys = replace(_cells(list(document)), declared="index")
        return Grid("json", [keys, _cells(list(document.values()))], names=[_KEY, "value"])
    # The rows may lie one level down, beside a few facts about them.
    tables = [key for key in inner if len(document[key]) > 1 and set(map(type, document[key].values())) == {dict}]
    if len(tables) == 1:
        grid = _keyed(document[tables[0]]) or _grid(document[tables[0]])
        return replace(grid, notes=(f'Only the entry "{tables[0]}" was read from the JSON.', *grid.notes))
    return None


def _are_rows(entries: dict[str, dict[str, Any]]) -> bool:
    """Tell an object of rows from one of columns. A column holds one type, and there are more rows than columns."""
    sample = list(islice(entries.values(), HEAD_ROWS))
    fields = list(dict.fromkeys(field for entry in sample for field in entry))
    if all(field.isdigit() for field in fields) or 2 * sum(map(len, sample)) < len(sample) * len(fields):
        return False

    def is_mixed(cells: Iterable[Any]) -> bool:
        return len(set(map(type, cells)) - {type(None)}) > 1

    across = all(is_mixed(entry.values()) for entry in sample)
    down = all(is_mixed(entry.get(field) for entry in sample) for field in fields)
    return across if across != down else len(entries) > len(fields)


def _grid(document: Any, notes: tuple[str, ...] = ()) -> Grid:
    if isinstance(document, dict):
        return _from_object(document)
    if not isinstance(document, list):
        raise InputError(f"The JSON holds a single value, not a table. {_EXPECTED}")
    limits.check_rows(len(document))
    if all(isinstance(item, dict) or item is None for item in document):
        records = [_flat(item or {}) for item in document]
        names = list(dict.fromkeys(name for record in records for name in record))
        limits.check_shape(len(records), len(names))
        return _named(names, [[record.get(name) for record in records] for name in names], notes)
    if all(isinstance(item, list) for item in document):
        if len({len(row) for row in document}) > 1:
            raise InputError("The JSON rows differ in length. Write null for a missing value.")
        return Grid("json", [_cells(column) for column in transposed(document)], notes=notes)
    if any(isinstance(item, dict | list) for item in document):
        raise InputError(f"The JSON list mixes records, lists and single values. {_EXPECTED}")
    return _named(["column 1"], [document], notes)


def _from_object(document: dict[str, Any]) -> Grid:
    lists = {key: value for key, value in document.items() if isinstance(value, list)}
    tables = [key for key, value in lists.items() if value and isinstance(value[0], dict | list)]
    if tables == ["data"] and "columns" in lists:  # The "split" layout of pandas.
        columns = _grid(lists["data"]).columns
        if len(columns) == len(lists["columns"]):
            return Grid("json", columns, names=[_text(name) for name in lists["columns"]])
    if len(tables) == 1:
        notes = (f'Only the list "{tables[0]}" was read from the JSON.',) if len(document) > 1 else ()
        return _grid(lists[tables[0]], notes)
    if tables:
        raise InputError(f"The JSON holds several tables: {quoted(tables)}. Save one of them by itself.")
    if lists:
        if len({len(value) for value in lists.values()}) > 1:
            raise InputError("The JSON columns differ in length. Write null for a missing value.")
        others = [key for key in document if key not in lists]
        notes = (f"JSON entries that are not lists were left out: {quoted(others)}.",) if others else ()
        return _named(list(lists), list(lists.values()), notes)
    if document and all(isinstance(value, dict) for value in document.values()):
        if all(key.isdigit() for key in document):  # The "index" layout of pandas.
            return _grid(list(document.values()))
        rows = list(dict.fromkeys(row for column in document.values() for row in column))
        limits.check_shape(len(rows), len(document))
        return _named(list(document), [[column.get(row) for row in rows] for column in document.values()], ())
    return _grid([document])


def _named(names: list[str], columns: Sequence[Sequence[Any]], notes: tuple[str, ...]) -> Grid:
    limits.check_shape(len(columns[0]) if columns else 0, len(columns))
    names = Cells.from_list(names).text.to_pylist()
    return Grid("json", [_cells(column) for column in columns], names=names, notes=notes)


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """Name the values of nested records by their path: "size.width"."""
    if dict not in map(type, record.values()):
        return record
    pairs: list[tuple[str, Any]] = []
    for key, value in record.items():
        if isinstance(value, dict):
            pairs.extend((f"{key}.{inner}", cell) for inner, cell in _flat(value).items())
        else:
            pairs.append((key, value))
    return _object(pairs)


def _cells(values: Sequence[Any]) -> Cells:
    return Cells.from_list([_text(value) for value in values])


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    return "" if value is None else json.dumps(value, ensure_ascii=False)
