"""A column that says which lifetimes were cut short.

In the numbers alone, censoring at random times looks just like two groups, such as the sexes beside incomes. So a
column of two values counts as a status only where the way it is written, or a fixed end of the study, says so.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from qdcore.cautions.base import Caution, Offer
from qdcore.foundation.frames import label_text
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array
from qdcore.names import name_words

# The starts of words.
HAPPENED = re.compile(r"\b(event|fail|dead|death|died|deceas|observ|uncens|relaps|recur|churn|brok|delta\b|[fd]$)")
CUT_SHORT = re.compile(r"\b([cz]ens|suspen|alive|living|surviv|running|working|active|ongoing|[cs]$)")
STATUS = re.compile(r"stat(us|ut)|\b(outcome|estado)")
DURATION = re.compile(r"time|life|\b(dur|surv|follow|tenure|hour|hr|day|week|month|year|minut|cycle|mile|t\b|ttf)")
TRAIT = re.compile(r"\b(sex|gender|male|female|group|treat|arm\b|is |has )")
LIFETIME_MODELS = ("weibull", "exponential", "log-logistic", "weibull-3")
LEAST_SPREAD = 0.15  # sd / mean. Heights have 0.05; lifetimes, even of parts that wear out, have more.
SKEWED_SPREAD = 0.35
FEW_COLUMNS = 2  # In a file with no more other columns than this, a status can only belong to the chosen one.
YES = {"1": "0", "true": "false", "yes": "no"}
MOST_COLUMNS, FIRST_ROWS = 200, 100


@dataclass(frozen=True)
class Status:
    column: str
    labels: tuple[str, str]
    """The one that more likely marks the rows whose end was seen, then the other."""

    @property
    def plain(self) -> bool:
        """Whether that label is 1, true or yes, and the other its opposite, so that nothing needs asking."""
        return YES.get(self.labels[0].casefold()) == self.labels[1].casefold()


def event_column(sample: Sample, context: pd.DataFrame | None, model: str) -> list[Caution]:
    """Lifetimes tested without their status, which is among the file's other columns or the chosen ones."""
    if sample.labels is not None or not len(sample.positions) or (context is None and sample.dimension == 1):
        return []
    chosen = pd.DataFrame(sample.values[sample.positions], columns=pd.Index(sample.columns))
    others = chosen if context is None else pd.concat([chosen, context.reset_index(drop=True)], axis=1)
    for place, name in enumerate(sample.columns):
        rest = others.iloc[:, np.arange(others.shape[1]) != place]
        if status := _find_status(name, chosen.iloc[:, place].to_numpy(), rest, model):
            return [_caution(name, status)]
    return []


def _find_status(name: str, times: Array, others: pd.DataFrame, model: str) -> Status | None:
    """The column among `others` that looks like the status of these times, if they look like lifetimes."""
    if not len(times) or times.min() < 0 or not times.std() > LEAST_SPREAD * times.mean() or _two_valued(times):
        return None
    timed = bool(DURATION.search(name_words(name))) or model in LIFETIME_MODELS
    skewed, few = times.std() >= SKEWED_SPREAD * times.mean(), others.shape[1] <= FEW_COLUMNS
    best: tuple[int, Status | None] = (0, None)
    for column, cells in others.iloc[:, :MOST_COLUMNS].items():
        if not _two_valued(cells):
            continue
        codes, seen = pd.factorize(cells)
        labels, words = [label_text(each) for each in seen], name_words(str(column))
        flag, stopped = _flag(labels), _stopped(times, codes)
        told = _told(labels) if flag is None else None
        if stopped is not None and (timed or few):
            rank, observed = 4, 1 - stopped
        elif told is not None and (timed or (skewed and few)):
            rank, observed = 3, told
        elif flag is not None and _names_status(words) and (timed or (skewed and few)):
            rank, observed = 2, 1 - flag if CUT_SHORT.search(words) else flag
        elif flag is not None and "2" not in labels and timed and skewed and few and not TRAIT.search(words):
            rank, observed = 1, flag
        else:
            continue
        if rank > best[0]:
            best = rank, Status(str(column), (labels[observed], labels[1 - observed]))
    return best[1]


def _two_valued(cells: pd.Series | Array) -> bool:
    cells = pd.Series(cells)
    return cells.iloc[:FIRST_ROWS].nunique() <= 2 and cells.nunique() == 2


def _names_status(words: str) -> bool:
    return any(pattern.search(words) for pattern in (HAPPENED, CUT_SHORT, STATUS))


def _flag(labels: list[str]) -> int | None:
    """Which label says yes, if they are 0 and 1, 1 and 2, or the like."""
    first, second = (each.casefold() for each in labels)
    pairs = {**YES, "2": "1", "y": "n", "t": "f"}
    return 0 if pairs.get(first) == second else 1 if pairs.get(second) == first else None


def _told(labels: list[str]) -> int | None:
    """Which label says that the end was seen, if they are words such as "failed" and "censored"."""
    words = [name_words(each) for each in labels]
    if sorted(words) in (["f", "s"], ["c", "f"]):  # Failed, and suspended or censored.
        return words.index("f")
    first, second = map(_leaning, words)
    return None if first == second else int(second > first)


def _leaning(words: str) -> int:
    """1 for "failed" or "not censored", -1 for their opposites, and 0 for what says neither, as a lone letter."""
    sign = bool(HAPPENED.search(words)) - bool(CUT_SHORT.search(words)) if len(words) > 1 else 0
    return -sign if re.match(r"no[tn]?\b", words) else sign


def _stopped(times: Array, codes: Array) -> int | None:
    """The code of the rows at the longest time, if they are mostly its rows: those still going when a study ended."""
    last = codes[times == times.max()]
    alike = len(last) >= 3 and last.min() == last.max() >= 0
    return int(last[0]) if alike and 2 * len(last) >= np.count_nonzero(codes == last[0]) else None


def _caution(times: str, status: Status) -> Caution:
    name = status.column
    events = {f'The end was seen where "{name}" is {label}': f"{name}={label}" for label in status.labels}
    if status.plain:
        events = {f'Take "{name}" as the status': name}
    seen = f"where it is {status.labels[0]}" if status.plain else "with one of its values"
    ways = " or ".join(f'"{event}"' for event in events.values())
    text = (
        f'"{name}" looks like the status of the lifetimes in "{times}", but every time is taken as complete. '
        f"If only the rows {seen} were seen to end, and the others were cut short, name "
        f"{'it' if status.plain else 'it and that value'} as the event (event={ways}, --event)."
    )
    offers = tuple(Offer(label, {"event": event, "columns": [times]}) for label, event in events.items())
    return Caution("event-column", text, offers=offers)
