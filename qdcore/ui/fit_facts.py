"""What the banner says of a fit, beside its verdict."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import streamlit as st

from qdcore.errors import listed
from qdcore.estimates.results import Estimate, share_text
from qdcore.foundation.observations import Observations
from qdcore.inference.wording import interval_name, number, parameter_text
from qdcore.kernels import KERNELS
from qdcore.models import MODELS
from qdcore.report.fit import FitAccount
from qdcore.settings.fit import Settings
from qdcore.settings.view import View
from qdcore.ui.verdict import verdict
from qdcore.ui.workspace import Workspace

BEYOND = "; beyond the data"
RECORDED = {"event": "censored", "truncate": "truncated", "mass_at": "with values set apart", "serial": "in time order"}
MOST_PARAMETERS = 4
LONGEST = 90  # characters of one fixed value


def recording_facts(settings: Settings, observations: Observations) -> Iterator[str]:
    sample = observations.sample
    if inexact := round(sample.counts[~sample.exact].sum()):
        classes = observations.tabulated and inexact == sample.n
        yield "in classes" if classes else f"{inexact:,} censored ({share_text(inexact / sample.n)})"
    if observations.truncate:
        ends = zip(("from", "up to"), observations.truncate, strict=True)
        yield "recorded only " + " ".join(f"{word} {end:g}" for word, end in ends if math.isfinite(end))
    yield from (f"{rows:,} set apart at {value:g}" for value, rows in observations.masses.items())
    if settings.given:
        yield f"allowing for {listed(settings.given)}"
    if settings.serial:
        yield "in time order"


def fit_facts(settings: Settings, account: FitAccount) -> list[str]:
    """How the rows were recorded, the values held fixed, and the fitted ones if they are few."""
    params = account.result.assessments[0].params
    fitted = {name: value for name, value in params.items() if name in account.study.fit.free}
    facts = list(recording_facts(settings, account.study.observations))
    if (dependence := account.study.dependence) is not None:
        facts.append(f"worth about {dependence.effective_rows:,.0f} independent rows")
    if settings.params:
        facts.append("fixed: " + ", ".join(_fixed(name, value) for name, value in settings.params.items()))
    if 0 < len(fitted) <= MOST_PARAMETERS and all(np.isscalar(value) for value in fitted.values()):
        facts.append("fitted: " + ", ".join(f"{name} {parameter_text(value, 4)}" for name, value in fitted.items()))
    return facts


def _fixed(name: str, value: object) -> str:
    if isinstance(value, dict):
        shown = "ratio " + " : ".join("fitted" if each is None else number(each, 6) for each in value.values())
    else:
        shown = f"{name} {parameter_text(value, 10)}"
    return shown if len(shown) <= LONGEST else f"{shown[:LONGEST]}…"


def settings_row(settings: Any) -> dict[str, str]:
    """Enough of settled settings to tell one analysis of a file from another."""
    rows = [f"where {name} is {label}" for name, label in settings.where.items()]
    rows += [words for name, words in RECORDED.items() if getattr(settings, name)]
    if settings.given:
        rows.append(f"allowing for {listed(settings.given)}")
    fixed = [_fixed(name, value) for name, value in settings.params.items()]
    return {
        "Model": "; fixed: ".join(filter(None, [MODELS[settings.model].title, ", ".join(fixed)])),
        "Kernel": KERNELS[settings.kernel].title,
        "Data": ", ".join([*settings.columns, *rows]),
    }


def answers(account: FitAccount, view: View) -> list[str]:
    """The percentiles and the share beyond the limits that were asked for, each with its interval."""
    if not (view.quantiles or view.limits):
        return []
    with st.spinner("Finding the intervals"):
        found = account.fitted(view)
    named: dict[str, Estimate] = {f"{100 * each.probability:.10g}% lie below": each for each in found.quantiles}
    if found.limits is not None:
        named["the share outside the limits is"] = found.limits.expected
    confidence = interval_name(view.level)
    return [
        f"{name} {each.text(each.value)} ({confidence} {each.interval_text}{BEYOND if each.beyond_data else ''})"
        for name, each in named.items()
    ]


def fit_verdict(work: Workspace[FitAccount], account: FitAccount) -> None:
    verdict(work, account, fit_facts(work.settings, account), answers(account, work.view))
