"""The offers under a fit's verdict."""

import math
from typing import Any

import numpy as np
import streamlit as st

from qdcore.cautions.base import Offer
from qdcore.foundation.sample import Sample
from qdcore.inference.ranking import better_model
from qdcore.inference.study import Study
from qdcore.models.base import Model
from qdcore.models.column_kinds import angle_unit
from qdcore.models.menu import data_kind
from qdcore.report.findings import SUPPORTED
from qdcore.report.fit import FitAccount
from qdcore.ui import offers, shell, text
from qdcore.ui.fit_sidebar import MOST_JOINT
from qdcore.ui.ranking import Rivals
from qdcore.ui.state import kept
from qdcore.ui.workspace import Workspace, outline_of

MOST_UNASKED = 20_000
"""Values. With more, trying every model is slow enough to wait for a click."""
MOST_TOGETHER = 20
UNSEEN_ZEROS = 3  # With this many expected, only 1 sample in 20 has none.


def at_once(work: Workspace[FitAccount], account: FitAccount) -> None:
    """Cures for the cautions, another way to read the column, and the rest of a wide file."""
    settings, sample = work.settings, account.study.sample
    found = [offer for each in account.doubts(work.view) for offer in each.offers]
    if account.study.observations.plain:
        found += kept("kind offers", work.key, lambda: _kind_offers(sample, account.study.fit.model), 1)
    offers.show(work, [*found, *_zero_offers(account.study)])
    table = work.tables[0]
    measured = [name for name in outline_of(table).measurements if name not in (*settings.where, settings.counts)]
    if len(table.default_columns) <= MOST_JOINT or sample.dimension > 1 or not account.study.observations.plain:
        return
    _point_to("overview", f"Overview of all {len(table.columns):,} columns")
    if 1 < len(measured) <= MOST_TOGETHER and sample.columns[0] in measured:
        joint = {"columns": measured, "model": None, "kernel": None, "angle_unit": None}
        offers.show(work, [Offer(f"Test the {len(measured)} measurements together", joint)], ":material/scatter_plot:")


def _kind_offers(sample: Sample, model: Model) -> list[Offer]:
    """For a column that is taken as a measurement, but looks like angles or counts."""
    if sample.dimension > 1 or model.kind != "continuous":
        return []
    name, afresh = sample.columns[0], dict[str, object](model=None, kernel=None, params={})
    if (unit := angle_unit(sample.values[sample.positions, 0], name)) is not None:
        return [Offer(f'Take "{name}" as {unit} on a circle', afresh | {"angle_unit": unit})]
    return [Offer("Try a model of counts", afresh | {"model": "poisson"})] if data_kind(sample) == "counts" else []


def _zero_offers(study: Study) -> list[Offer]:
    """For counts that start at 1, where the model expects several zeros."""
    sample, fit = study.sample, study.fit
    if fit.model.kind != "counts" or not study.observations.plain or sample.values[0, 0] != 1:
        return []
    unseen = sample.n * fit.cdf(np.zeros(1))[0] >= UNSEEN_ZEROS
    return [Offer("Zeros could not have been recorded", {"truncate": [1, math.inf]})] if unseen else []


def place_for_model(work: Workspace[FitAccount], account: FitAccount) -> Any:
    """Where another model will be offered: after a rejection, unless a caution has a cure to try first.

    It holds a line until the search ends, so that the button does not push the charts down.
    """
    doubts, level = account.doubts(work.view), work.view.level
    curable = any(each.offers and each.could_overturn(True, account.p_value, level) for each in doubts)
    if SUPPORTED.get(account.verdict(work.view)[0]) != "reject" or curable or account.study.fit.model.labelled:
        return None
    place = st.empty()
    with place:
        if st.session_state.get("searched") == (work.key, level):
            fitting_model(work, account)
            return None
        text.quiet("Looking for a model that fits…")
    return place


def fitting_model(work: Workspace[FitAccount], account: FitAccount) -> None:
    """Offer a model that is not rejected. The search can be slow, so call this last."""
    study, level = account.study, work.view.level
    if study.sample.values.size > MOST_UNASKED:
        _point_to("compare", "Look for a model that fits")
    elif (found := kept("better models", (work.key, level), lambda: better_model(study, level), 3)) is None:
        _point_to("compare", "No other model fits: see the closest")
    else:
        same = found.fit.model.name == work.settings.model
        label = f"Try the {found.fit.model.words} model{', freely fitted' if same else ''}: no evidence against it"
        about = "The best by BIC that is not rejected. A model picked from many has a p-value that flatters it."
        st.button(label, help=about, on_click=Rivals(work).open, args=(found,), icon=":material/lightbulb:")
    st.session_state["searched"] = work.key, level


def _point_to(page: str, label: str) -> None:
    if st.button(label, help=f"Opens “{shell.PAGES[page][0]}”.", icon=shell.PAGES[page][1]):
        shell.go_to(page)
