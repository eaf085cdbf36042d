"""Which columns are the data: those that were asked for, or else the default ones."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from qdcore.errors import InputError, quoted
from qdcore.tables import limits
from qdcore.tables.columns import Columns
from qdcore.tables.roles import follows_from


def of_kind(columns: Columns, kind: str, without: Sequence[str] = ()) -> Iterator[str]:
    return (name for name in columns if name not in without and columns[name].kind == kind)


def default_numbers(columns: Columns, without: Sequence[str] = (), most: int | None = None) -> list[str]:
    """With `most`, no further column is read once so many are found."""
    major = (name for name in of_kind(columns, "number", without) if not columns[name].minor)
    return list(islice(major, most)) or list(of_kind(columns, "number", without))


def passed_over(columns: Columns) -> Mapping[str, str]:
    chosen = set(default_numbers(columns))
    return {name: each.omission for name, each in columns.items() if each.omission and name not in chosen}


def choose(
    columns: Columns,
    given: list[str] | None,
    roles: Sequence[str] = (),
    filters: Sequence[str] = (),
    counts: str | None = None,
) -> tuple[list[str], list[str]]:
    """Give the data columns, and notes. When they are the default ones, a note names each that was passed over."""
    taken, notes, classes = [*roles, *filters], list[str](), list[str]()
    first_rules = columns.options.first_rules
    if counts is not None and given is None and not first_rules:
        if restated := _restating(columns, counts, taken):
            notes.append(f"Columns that only restate the counts are not chosen by default: {quoted(restated)}.")
        taken += restated
        classes = [name for name in of_kind(columns, "number", taken) if columns[name].spans is not None]
    most = None if given is None else len(given) + 1
    default = classes if len(classes) == 1 else default_numbers(columns, taken, most)
    default = default or _lone_labels(columns, taken, counted=counts is not None)
    names = default if given is None else given
    if not names:
        cause = "There is no number column to use" if given is None else "No column is chosen"
        why = "".join(f" {each}" for each in islice(passed_over(columns).values(), 3 if given is None else 0))
        raise InputError(f"{cause}.{why} Choose (--columns) from {quoted(columns, most=30)}.")
    check_choice(names, roles)
    if names == default:
        others = [column for name, column in columns.items() if name not in (*names, *taken)]
        notes.extend(column.omission for column in others if column.omission)
        if (rest := [column.name for column in others if not column.omission]) and not first_rules:
            which = "Columns beside the classes" if default == classes else "Columns of text"
            notes.append(f"{which} are not chosen by default: {quoted(rest)}.")
    return names, notes


def check_choice(names: Sequence[str], roles: Sequence[str]) -> None:
    if len(names) > limits.MAX_CHOSEN:
        raise InputError(
            f"{len(names):,} columns are chosen, and the limit is {limits.MAX_CHOSEN}. Choose fewer (--columns)."
        )
    used = [*names, *roles]
    for name in used:
        if used.count(name) > 1:
            raise InputError(f'Column "{name}" is chosen twice. Use it once: as data, or in one other part.')


def _lone_labels(columns: Columns, taken: Sequence[str], *, counted: bool) -> list[str]:
    """Give the column that stands in for numbers, if there is just one."""
    text = list(of_kind(columns, "text", taken))
    text = [name for name in text if not columns[name].minor] or text
    # Beside counts, a run such as 1, 2, 3 is the values that were counted.
    lone = text or (list(of_kind(columns, "index", taken)) if counted else [])
    return lone if len(lone) == 1 else []


def _restating(columns: Columns, counts: str, taken: Sequence[str]) -> list[str]:
    own = columns[counts].values
    others = ((name, columns[name].values) for name in of_kind(columns, "number", taken))
    return [name for name, values in others if own is not None and values is not None and follows_from(values, own)]
