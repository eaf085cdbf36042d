"""Labels that are probably one label, written in different ways."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal

from qdcore.cautions.base import Caution
from qdcore.errors import listed, quoted

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)")
GENOTYPE = re.compile(r"(?:([a-z])\1)+", re.IGNORECASE)  # In AA, Aa and aa the case is the meaning.
# Spaces, and marks that join words or close one. Signs and marks between digits matter: A+ and A-, 1.5 and 15.
JOINS = re.compile(r"(?<!\d)\s+|\s+(?!\d)|(?<=[^\W\d])[-_.'\u2019]+(?=[^\W\d])|\.$")
ACCENTS = re.compile(r"(?<=[A-Za-z])[\u0300-\u036f]+")
SHORTEST_WORD = 3  # An accent on a lone letter or a syllable is more likely meant.


def similar_labels(labels: Iterable[object], column: str) -> list[Caution]:
    """Labels that differ only in case, spacing, accents, or how a number is written."""
    spellings = defaultdict(list)
    for label in sorted({str(each) for each in labels}):
        spellings[_essence(label)].append(label)
    alike = [quoted(each, 3) for each in spellings.values() if len(each) > 1]
    if not alike:
        return []
    others = f" (so are {listed(alike[1:], most=2)})" if alike[1:] else ""
    text = (
        f'In "{column}", {alike[0]} are counted as different labels{others}, but look like one label written in '
        "different ways. If they are the same, spell them alike."
    )
    return [Caution("similar-labels", text)]


def _essence(label: str) -> str | Decimal:
    text = "".join(each for each in unicodedata.normalize("NFKD", label) if unicodedata.category(each) != "Cf").strip()
    if NUMBER.fullmatch(text):
        return Decimal(text)
    if GENOTYPE.fullmatch(text):
        return text
    bare = ACCENTS.sub("", text)
    return JOINS.sub("", bare if len(bare) >= SHORTEST_WORD else text).casefold()
