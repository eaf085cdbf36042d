"""The offers under a fit's verdict."""

import streamlit as st

from qdcore.cautions.base import Offer
from qdcore.inference.ranking import better_model
from qdcore.report.findings import SUPPORTED
from qdcore.report.fit import FitAccount
from qdcore.ui import offers, shell, text
from qdcore.ui.fit_sidebar import MOST_JOINT
from qdcore.ui.outline import angle_offers
from qdcore.ui.ranking import Rivals
from qdcore.ui.state import kept
from qdcore.ui.workspace import Workspace, outline_of

MOST_UNASKED = 20_000
"""Values. With more, trying every model is slow enough to wait for a click."""
MOST_TOGETHER = 20


def at_once(work: Workspace[FitAccount], account: FitAccount) -> None:
    """Cures for the cautions, another way to read the column, and the rest of a wide file."""
    settings, sample = work.settings, account.study.sample
    found = [offer for each in account.doubts(work.view) for offer in each.offers]
    if settings.angle_unit is None:
        found += kept("angle offers", work.key, lambda: angle_offers(sample), 1)
    offers.show(work, found)
    table = work.tables[0]
    measured = [name for name in outline_of(table).measurements if name not in (*settings.where, settings.counts)]
    if len(table.default_columns) <= MOST_JOINT or sample.dimension > 1 or not account.study.observations.plain:
        return
    _point_to("overview", f"See all {len(table.columns):,} columns")
    if 1 < len(measured) <= MOST_TOGETHER and sample.columns[0] in measured:
        joint = {"columns": measured, "model": None, "kernel": None, "angle_unit": None}
        offers.show(work, [Offer(f"Test the {len(measured)} measurements together", joint)], ":material/scatter_plot:")


def fitting_model(work: Workspace[FitAccount], account: FitAccount) -> None:
    """After a rejection, a model that is not rejected. The search can be slow, so call this last."""
    study, view, rivals = account.study, work.view, Rivals(work)
    curable = any(each.offers and each.could_overturn(True) for each in account.doubts(view))
    if SUPPORTED.get(account.verdict(view)[0]) != "reject" or study.fit.model.labelled or curable:
        return
    if study.sample.values.size > MOST_UNASKED:
        _point_to("compare", "Look for a model that fits")
        return
    place = st.empty()
    with place:
        text.quiet("Looking for a model that fits…")
    found = kept("better models", (work.key, view.level), lambda: better_model(study, view.level), 3)
    with place:
        if found is None:
            _point_to("compare", "No other model fits: see the closest")
            return
        same = found.fit.model.name == work.settings.model
        label = f"Try the {found.fit.model.words} model{', freely fitted' if same else ''}: no evidence against it"
        about = "The best by BIC that is not rejected. A model picked from many has a p-value that flatters it."
        st.button(label, help=about, on_click=rivals.open, args=(found,), icon=":material/lightbulb:")


def _point_to(page: str, label: str) -> None:
    if st.button(label, help=f"Opens “{shell.PAGES[page][0]}”.", icon=shell.PAGES[page][1]):
        shell.go_to(page)
