"""How people write numbers and missing values. The patterns suit both Python's `re` and Arrow's RE2."""

import re

MISSING = frozenset(
    {"", ".", "NA", "na", "N/A", "n/a", "N/a", "#N/A", "#n/a", "#NA", "<NA>"}
    | {"NaN", "nan", "NAN", "Nan", "-nan", "null", "NULL", "Null"}
)

MINUS = "[-−–‐‑－]"  # noqa: RUF001
SPACE = "[ \u00a0\u2009\u202f]"
GAP = "[ \u00a0\u2009\u202f'’]"  # Thousands separators that cannot be a decimal mark.
# The first rules read by this list, so it cannot grow. Further signs belong in `units`.
SYMBOL = r"(?:US\$|[RACS]\$|[$€£¥₹₩₽₺₪¢%‰°]|USD|EUR|GBP|CHF|JPY|kr\.?|zł|Kč)"
INFINITY = rf"(?:{MINUS}|\+)?(?:(?i:inf|infinity)|∞)"


def _number(mark: str, group: str) -> str:
    fraction = ",[0-9]+" if mark == "," else r"\.[0-9]*"  # "5." is a number, but "5," ends in a separator.
    whole = (
        "[0-9]+"
        f"|[1-9][0-9]{{0,2}}(?:(?:{group}[0-9]{{3}})+|(?:{GAP}[0-9]{{3}})+)"
        f"|[1-9][0-9]?(?:{group}[0-9]{{2}})+{group}[0-9]{{3}}"  # Lakhs and crores: 12,34,567.
    )
    sign = rf"(?:{MINUS}|\+)"
    digits = f"(?:(?:{whole})(?:{fraction})?|{mark}[0-9]+)(?:[eE]{sign}?[0-9]+)?"
    before, after = f"{SYMBOL}{SPACE}*", f"{SPACE}*{SYMBOL}"
    amount = f"(?:{before}{digits}|{digits}(?:{after})?)"
    return rf"{sign}?{amount}|{before}{sign}{digits}|\({amount}\)|{before}\({digits}\)"


NUMBER = {"point": _number(r"\.", ","), "comma": _number(",", r"\.")}
ANY_NUMBER = f"(?:{NUMBER['point']}|{NUMBER['comma']})"
# What stands in for a measurement without being one: a detection limit, or an infinity.
NEAR_NUMBER = f"(?:[<>≤≥~≈]=?{SPACE}*{ANY_NUMBER}|{INFINITY})"
# In a number column, these say that nothing was measured: punctuation alone, a spreadsheet's error, the
# special missing values of Stata and SAS, and a few words. "<" and "+" are left out, since they say something.
MARK = (
    r"[-−–—?*._/\\:#…·• ]+|#[^ a-z0-9#][^ a-z#]*[!?]|#N[/.]?[A-Z]|\.[A-Za-z]|\\N"
    r"|(?i:n\.? ?/?a\.?|nan|nat|none|missing|unknown|no data|not (?:measured|available|recorded))"
    r"|(?i:null|[(<\[](?:null|blank|empty|missing)[)>\]])"
)
# These say that a value lay beyond a limit, without giving it. "Nd" is neodymium.
UNDETECTED = (
    r"ND|nd|[<>≤≥]=? ?[A-Za-z.]*"
    r"|(?i:n\.d\.?|n/d|n\.n\.|b\.?d\.?l\.?|bql|bl[oq]{1,2}|tntc|(?:not |non-? ?|un)detect[a-z]*"
    r"|(?:below|above) (?:the )?(?:detect|quantif|limit|l?lo[dq]|m?dl).*)"
)

_ANY_NUMBER = re.compile(ANY_NUMBER)
_NEAR_NUMBER = re.compile(NEAR_NUMBER)
_PLACEHOLDER = re.compile(
    r"[-–—?*]+|#[A-Z/0]+[!?]|n\.d\.?|n\.a\.|none|missing|unknown|invalid|bdl|no data|not measured",
    re.IGNORECASE,
)
_COMMENT = re.compile(r"(?:#|//|%\s)")


def is_number(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark."""
    return _ANY_NUMBER.fullmatch(cell) is not None


def is_value(cell: str) -> bool:
    """Whether the cell is a number, a bound or an infinity."""
    return is_number(cell) or _NEAR_NUMBER.fullmatch(cell) is not None


def is_word(cell: str) -> bool:
    """Whether the cell could name a column, being neither a value nor a stand-in for one."""
    return not (cell in MISSING or is_value(cell) or _PLACEHOLDER.fullmatch(cell))


def is_comment(first_cell: str) -> bool:
    return _COMMENT.match(first_cell) is not None and is_word(first_cell)
