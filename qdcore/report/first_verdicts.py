"""How the first release went from figures to a verdict. Format-1 reports are held to this, so it never changes."""

from collections.abc import Iterator, Mapping
from typing import Any

OPENINGS = {
    ("fit", "no-evidence"): "No evidence against {}",
    ("fit", "misfit"): "{} does not fit these data",
    ("fit", "within-tolerance"): "{} has a real misfit, but within your",
    ("fit", "beyond-tolerance"): "{} misfits by more than your",
    ("fit", "too-few-data"): "Too few data to say whether {} is within your",
    ("groups", "no-evidence"): "No evidence that the groups differ",
    ("groups", "differ"): "The groups differ",
}


def verdict_differences(record: Mapping[str, Any], figures: Mapping[str, Any]) -> Iterator[str]:
    """`figures` are those that the data give."""
    findings, outcome = record["findings"], _outcome(record["analysis"], figures, record["inputs"]["view"])
    opening = OPENINGS[record["analysis"], outcome].format(findings["subject"])
    if findings["outcome"] != outcome:
        yield f"Outcome: recorded as {findings['outcome']}, but the data give {outcome}."
    elif not findings["verdict"].lower().startswith(opening.lower()):
        yield f'Verdict: recorded as "{findings["verdict"][:120]}", but the data give "{opening}".'


def _outcome(analysis: str, figures: Mapping[str, Any], view: Mapping[str, Any]) -> str:
    rejected, tolerance = figures["P-value of the verdict"] <= view["level"], view["tolerance"]
    if analysis == "groups":
        return "differ" if rejected else "no-evidence"
    if tolerance is None:
        return "misfit" if rejected else "no-evidence"
    if float(figures["Effect size, upper limit, %"]) <= tolerance:
        return "within-tolerance" if rejected else "no-evidence"
    return "beyond-tolerance" if rejected and figures["Effect size, lower limit, %"] > tolerance else "too-few-data"
