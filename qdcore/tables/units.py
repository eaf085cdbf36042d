"""Numbers written with their unit, such as "50.9 kg", or after their currency, such as "Rs 12.50"."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from qdcore.tables.bounds import split_ends
from qdcore.tables.grid import as_numpy
from qdcore.tables.spelling import is_number

LETTER = "[A-Za-zµ\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u1fff\u2103-\u212b\u3040-\ud7a3]"  # Python and Arrow differ on \w.
_FACTOR = rf"(?:°? ?{LETTER}{{1,12}}\.?(?:\^?-?[123]|⁻?[¹²³])?|[%$€£])"
_UNIT = rf"(?:/?{_FACTOR}(?:[/·* ](?:100 ?)?{_FACTOR}){{0,2}}|[\"'′″])"  # noqa: RUF001
_AMOUNT = r"(?P<amount>.*?[0-9][+)\]]?)"
_CURRENCY = (  # Beyond the signs of `spelling.SYMBOL`. A lone R is left out: "R10.13" is a diagnosis.
    r"[A-Z]{1,3}\$|[₨₱฿₫₦₴₵₡₲₸₭₮₼₾৳]|Rs|Rp|RM|Tk|K[Ss]h|S?Fr|S/"
    r"|AED|ARS|AUD|BDT|BRL|CAD|CLP|CNY|CZK|DKK|EGP|HKD|HUF|IDR|ILS|INR|KES|KRW|LKR|MXN|MYR|NGN|NOK|NPR|NZD|PHP|PKR"
    r"|PLN|RMB|RON|RUB|SAR|SEK|SGD|THB|TRY|TWD|UAH|VND|ZAR"
)
PRICE = rf"(?P<sign>[-−(<>≤≥]?)(?P<unit>{_CURRENCY})\.? ?{_AMOUNT}(?:/-)?"
_QUANTITIES = (rf"(?P<sign>){_AMOUNT} ?(?P<unit>{_UNIT})", PRICE)
# More likely a label than a price: a variant such as "Rs429358", a room, a catheter's size, a version.
_CODE = re.compile(r"[A-Za-z]+\d+|(?:RM|Fr|PHP|CAD|TRY)\.? ?\d+(?:\.\d)?")
_LETTERS_FIRST = re.compile(r"[^\W\d]+\.? ?-?\d[\d.,]*")
_ORDINAL = re.compile(r"st|nd|rd|th|e|er|re|ème|te|de|º|ª", re.IGNORECASE)
# What may stand alone under a column's name: a unit with an SI prefix, a common other one, or anything in brackets.
_SYMBOL = (
    r"(?:[GMkhdcmµμunp]?(?:m|g|s|[lL]|N|Pa|J|Wh?|V|Ah?|Hz|K|mol|M|Ω|[oO]hms?|S|F|T|Bq|Sv|Gy|eV|bar|cal|B|b?ps|t|IU|U)"
    r"|(?:kilo|centi|milli|micro)?(?:gram|met(?:er|re)|lit(?:er|re)|second)s?|(?:minute|hour|day|week|month|year)s?"
    r"|min|h|d|hrs?|secs?|yrs?|(?:°|deg) ?[CF]?|rad|pp[mbt]|ps[iu]|ksi|lbf?s?|oz|ft|in|ha|mmHg|[rb]pm|[mk]ph|dBA?|Nm"
    r"|[%‰$€£1-]|USD|EUR)(?:\^?-?[123]|⁻?[¹²³])?"
)
_HEADING_UNIT = re.compile(rf"[(\[].*[)\]]|{_SYMBOL}(?:[/·* ]{_SYMBOL})*|\w+(?:/{_SYMBOL})+")


def is_unit(cell: str) -> bool:
    return not is_number(cell) and _HEADING_UNIT.fullmatch(cell) is not None


def split_unit(cell: str) -> tuple[str, str] | None:
    """Part a number, or a bound, from its unit."""
    found = next(filter(None, (re.fullmatch(pattern, cell) for pattern in _QUANTITIES)), None)
    if not found or is_number(cell) or _ORDINAL.fullmatch(found["unit"]) or _CODE.fullmatch(cell):
        return None
    amount = found["sign"] + found["amount"]
    return (amount, found["unit"]) if is_number(amount) or split_ends(amount) else None


def units_of(cells: Sequence[str]) -> list[str]:
    """List the units in a sample of cells, if most carry one. "day" and "days" are one unit, as are "kg" and "KG"."""
    units = [found[1] for found in map(split_unit, cells) if found]
    if 2 * len(units) <= len(cells):
        return []
    # Beside bare numbers a lone capital is a laboratory's flag, such as U for undetected, or stands for thousands.
    if any(len(unit) == 1 and unit in "UJKMBEk" for unit in units) and any(map(is_number, cells)):
        return []
    # Beside "PT 12.5", "INR 1.2" is a label and a number.
    others = [cell for cell in cells if not re.fullmatch(PRICE, cell)]
    if len(others) < len(cells) and any(_LETTERS_FIRST.fullmatch(cell) and not is_number(cell) for cell in others):
        return []
    return list({plain_unit(unit): unit for unit in reversed(units)}.values())[::-1]


def plain_unit(unit: str) -> str:
    unit = unit.strip(" .").replace("μ", "µ").replace(" ", "")
    unit = unit[:-1] if len(unit) > 2 and unit.endswith("s") and "/" not in unit else unit
    return unit if len(unit) == 1 or unit[0] in "mM" else unit.casefold()  # Only its case tells milli from mega.


def without_unit(text: pa.StringArray, unit: str) -> tuple[pa.StringArray, np.ndarray]:
    """Strip the unit from the cells that carry it, and mark them. Cells with another unit stay as they are."""
    carried = np.zeros(len(text), bool)
    for pattern in _QUANTITIES:
        parts = pc.extract_regex(text, f"^{pattern}$")
        units = parts.field("unit")
        spellings = [each for each in units.unique().to_pylist() if each and plain_unit(each) == plain_unit(unit)]
        found = as_numpy(parts.is_valid()) & as_numpy(pc.is_in(units, pa.array(spellings, pa.string())))
        text = pc.if_else(found, pc.binary_join_element_wise(parts.field("sign"), parts.field("amount"), ""), text)
        carried |= found
    return text, carried
