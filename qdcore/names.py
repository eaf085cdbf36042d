"""What can be read from a column's name."""

import re


def name_words(name: str) -> str:
    """The name as words in lower case: "windDir_deg" is "wind dir deg". A number sign is a word."""
    return " ".join(re.findall(r"[^\W_]+|[#№]", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()))
