"""The commands. Only the one that is named gets its flags, whose choices take seconds to import."""

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from qdcore.about import installed_version

COMMANDS = {
    "app": "Start the dashboard.",
    "fit": "Fit a model, give one verdict on it, and estimate its quantiles and shares.",
    "overview": "Look at each column of a file: its kind, its cautions, and the model that suits it.",
    "assess": "Test a model at one DOF.",
    "scan": "Test a model across the range of DOF, with one verdict.",
    "diagnose": "Say where a model fails, and by how much.",
    "compare": "Rank several models.",
    "groups": "Test whether groups are alike.",
    "report": "Write a sign-off report, on a model or (with --by, --against or --wide) on whether groups are alike.",
    "verify": "Check a report against its data.",
}
UNUSUAL_NEGATIVE = re.compile(r"-(inf(inity)?|[\d.]+e[-+]?\d+|\d+\.)", re.IGNORECASE)
"""Numbers that argparse would take for flags."""


def parse(words: Sequence[str]) -> Namespace:
    about = "Does this model fit my data, and if not, where?"
    parser = ArgumentParser(prog="qdcore", description=about, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"qdcore {installed_version('qdcore')}")
    choices = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for name, about in COMMANDS.items():
        command = choices.add_parser(name, help=about, description=about, allow_abbrev=False)
        if name in words[:1]:
            from qdcore.cli.arguments import add_flags

            add_flags(name, command)
    return parser.parse_args([f" {word}" if UNUSUAL_NEGATIVE.fullmatch(word) else word for word in words])
