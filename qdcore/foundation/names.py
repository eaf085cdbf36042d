"""What can be read from a column's name."""

import re


def name_words(name: str) -> str:
    """The name as words in lower case: "windDir_deg" is "wind dir deg"."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", name).casefold().strip()
