"""Messages name the flag that cures a fault. A page has controls instead, and a report has neither."""

import re

# A quoted name, which is the user's own text; a bracket of flags or keywords; or a flag in the run of a sentence.
_PARTS = re.compile(r'("[^"]*")|(\s*\((?:--[a-z]|[a-z_]+=[^()]*--[a-z])[^()]*\))|(?<![\w-])--([a-z][a-z-]*)')


def without_flags(message: str) -> str:
    """Drop a bracket such as "(--columns)", and reword a bare "--mass-at" as "the mass at setting"."""
    return _PARTS.sub(lambda part: part[1] or ("" if part[2] else f"the {part[3].replace('-', ' ')} setting"), message)
