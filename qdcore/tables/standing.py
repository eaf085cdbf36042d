"""How far each row's labels set it apart from the data, in the powers of ten of `arithmetic`."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from qdcore.tables.column import Column
from qdcore.tables.footing import SUMMARY_WORDS, TOTAL_WORDS
from qdcore.tables.grid import as_numpy, filled, matches

UNLABELLED = -2.0  # No label, or one like those of the data.
ORDINARY = 0.0  # A label of its own, in a column where every row has one.
APART = 0.7  # No label where the others have one; or a label of its own where they share theirs, or the reverse.
_LONGER = 0.6  # Added to that for a label longer than any of theirs.
MARKED = 2.0  # "Moyenne" under S1, S2, S3, or under dates or numbers.
_AFTER_GAP = 1.5
SUMMARY_WORD, _TOTAL_WORD = 1.5, 2.7
_MOST = 0.6  # The share of a column that shows its habit. Summaries can be many in a short table.
_LONG, _ENDS = 20_000, 100  # In a long column of labels that seldom repeat, only the ends are looked at.
_MEDIAN = "m[eé]diaa?n[ae]?"
# "Average" and "Max" are left out, since they are also ratings and names.
_NAMED = {"median": _MEDIAN, "mean": "mean", "standard deviation": r"sd|std|st\.? ?dev", "variance": "variance"}
_DIGITS, _LETTERS = re.compile(r"\d+"), re.compile(r"[^\W\d_]+")


def shape(cell: str) -> str:
    """Reduce a label to its pattern, so that "S1" and "S24" are alike."""
    return _DIGITS.sub("9", _LETTERS.sub("a", cell))


def standings(columns: Sequence[Column], rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give each row's standing, and mark the rows whose label is a known word such as "Mean"."""
    standing, words = np.full(len(rows), UNLABELLED), np.zeros(len(rows))
    for position, column in enumerate(columns):
        if column.values is None:
            at = np.arange(len(rows))
            if len(rows) > _LONG and len(column.text[: 10 * _ENDS].unique()) > 5 * _ENDS:
                at = np.r_[at[:_ENDS], at[-_ENDS:]]
            own = _among_labels(column.text.take(at))
        else:
            unread = np.isnan(column.values)
            if column.spans is not None:
                unread &= pd.isna(column.spans)
            at = np.flatnonzero(unread if position == 0 and len(columns) > 1 else unread & ~column.missing)
            if len(at) > (1 - _MOST) * len(rows):
                continue
            own = np.where(column.missing[at], APART, MARKED)
        if len(at):
            single, repeated = _known_words(column.text.take(at))
            standing[at] = np.maximum(standing[at], np.where(repeated, np.maximum(own, APART), own))
            words[at] = np.maximum(words[at], single)
    gaps = np.flatnonzero(np.diff(rows) > 1)
    if len(gaps) == 1 and standing[gaps[0] + 1] <= ORDINARY:  # One blank line parts the data from what follows.
        standing[gaps[0] + 1] += _AFTER_GAP
    return np.where(words > 0, np.maximum(standing, ORDINARY) + words, standing), words > 0


def named_statistics(columns: Sequence[Column], known: np.ndarray) -> dict[int, str]:
    """Give the statistic that a label names and nothing more, for those of the `known` rows that have such a one."""
    rows = np.flatnonzero(known)
    labels = [pc.utf8_lower(column.text.take(rows)) for column in columns] if len(rows) else []
    return {
        row: statistic
        for text in labels
        for statistic, words in _NAMED.items()
        for row in rows[matches(text, f"(?:{words})[.:]?")].tolist()
    }


def _among_labels(text: pa.StringArray) -> np.ndarray:
    encoded = text.dictionary_encode()
    codes, blank = as_numpy(encoded.indices), ~filled(text)
    sizes = np.bincount(codes)
    single = (sizes[codes] == 1) & ~blank
    if blank.mean() > 1 - _MOST:
        return np.where(blank, UNLABELLED, ORDINARY)
    standing = np.where(blank, APART, np.where(single, ORDINARY, UNLABELLED))
    rare = np.zeros(len(codes), bool)
    if single.mean() <= 1 - _MOST:
        in_run = _in_runs(codes)
        rare = ~blank & (~in_run if in_run.mean() >= _MOST else single)
    elif single.mean() >= _MOST:
        rare = ~blank & ~single
    lengths = as_numpy(pc.utf8_length(text))
    standing[rare] = APART + _LONGER * (lengths[rare] > lengths[~rare].max(initial=0))
    if len(sizes) <= _LONG:
        shapes = pa.array(map(shape, encoded.dictionary.to_pylist()), pa.string()).dictionary_encode()
        shape_codes = as_numpy(shapes.indices)
        totals = np.bincount(shape_codes, sizes)
        usual = int(totals.argmax())
        if "9" in shapes.dictionary[usual].as_py() and totals[usual] >= _MOST * len(codes):
            standing = np.where(shape_codes[codes] == usual, UNLABELLED, np.where(blank, APART, MARKED))
    return standing


def _known_words(text: pa.StringArray) -> tuple[np.ndarray, np.ndarray]:
    """Weigh the labels that are known words and occur once. Mark those that recur, though never as a group's would."""
    encoded = text.dictionary_encode()
    codes = as_numpy(encoded.indices)
    total, summary = (
        as_numpy(pc.match_substring_regex(encoded.dictionary, pattern, ignore_case=True))
        for pattern in (rf"(?:^|[ _])(?:{TOTAL_WORDS})(?:$|[ :(])", rf"^(?:{SUMMARY_WORDS}|{_MEDIAN})(?:$|[ :.(=])")
    )
    if not (total | summary).any():
        return np.zeros(len(codes)), np.zeros(len(codes), bool)
    weights, once = np.where(total, _TOTAL_WORD, np.where(summary, SUMMARY_WORD, 0)), np.bincount(codes) == 1
    return (weights * once)[codes], ((weights > 0) & ~once)[codes] & ~_in_runs(codes)


def _in_runs(codes: np.ndarray) -> np.ndarray:
    """Mark the labels that somewhere stand together, as a group's do."""
    return (np.bincount(codes[1:][codes[1:] == codes[:-1]], minlength=codes.max() + 1) > 0)[codes]
