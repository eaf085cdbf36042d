"""The sidebar's choices of columns, model, kernel and level. They survive a change of page."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from qdcore.diagnosis.effect import scale_text
from qdcore.distances import offered_scales
from qdcore.foundation.frames import label_text
from qdcore.foundation.observations import Observations
from qdcore.foundation.pairs import EXACT_ROWS
from qdcore.foundation.sample import Sample
from qdcore.inference.adapting import needs_spreading, suits_spreading
from qdcore.inference.options import METHODS
from qdcore.inference.wording import number
from qdcore.kernels import KERNELS, kernels_for
from qdcore.models import MODELS
from qdcore.settings.base import BaseSettings
from qdcore.settings.fit import Settings
from qdcore.tables import Table
from qdcore.ui.controls import menu, several, switch
from qdcore.ui.source import Preset
from qdcore.ui.text import markdown

LEVELS = (0.1, 0.05, 0.01, 0.001)
MOST_CATEGORY_BOXES = 24
LOOKS_NAMES = {"all": "the scan and further looks", "scan": "the scan alone"}
SCALE_NAMES = {"model": "the model's normal scores", "data": "the data's own units"}


def scope(table: Table, preset: Preset) -> str:
    """Controls keep their values for any file with the same columns, such as a corrected copy."""
    return f"{preset.key} {hash(table.columns)}"


def columns_menu(names: Sequence[str], start: Sequence[str] | None, key: str, *, disabled: bool = False) -> list[str]:
    about = "One column, or several to test together."
    return several("Columns", names, start, f"columns {key}", about, disabled=disabled)


def model_menus(models: list[str], observations: Observations, start: Settings, key: str) -> tuple[str, str]:
    """One of `models`, of which the first suits the data best, and a kernel that suits it."""
    dimension, key = observations.sample.dimension, f"{key} {MODELS[models[0]].kind}"
    if observations.covariates is not None:
        models = [name for name in models if MODELS[name].regressed is not None] or models
    chosen = st.session_state.get(f"model {key}", start.model)
    # A model that cannot take some rows stays chosen, so that the page can say which rows.
    same_kind = chosen in MODELS and MODELS[chosen].kind in {MODELS[name].kind for name in models}
    if chosen not in models and same_kind and (dimension == 1 or MODELS[chosen].multivariate):
        models = [*models, chosen]
    summary = MODELS[chosen if chosen in models else models[0]].summary
    about = f"{summary} The first one offered is the usual start for such data."
    model = menu("Model", models, start.model, f"model {key}", about, lambda name: MODELS[name].title)
    kernels = kernels_for(MODELS[model], dimension)
    if needs_spreading(observations):
        kernels = [name for name in kernels if suits_spreading(KERNELS[name])] or kernels
    summaries = (f"- **{KERNELS[name].title}**: {KERNELS[name].summary}" for name in kernels)
    about, key = "\n".join(["How data and model are compared.", "", *summaries]), f"kernel {key} {kernels[0]}"
    return model, menu("Kernel", kernels, start.kernel, key, about, lambda name: KERNELS[name].title)


def level_menu(preset: Preset) -> float:
    levels = sorted({*LEVELS, preset.view.level}, reverse=True)
    about = "The significance level: how often you accept a false alarm when nothing is wrong."
    start, key = preset.view.level, f"level {preset.key}"
    return float(menu("Significance", levels, start, key, about, lambda level: f"{number(100 * level)}%"))


def judging(preset: Preset) -> None:
    """Put the level and the tolerance into the view that the pages share."""
    left, right = st.columns(2)
    with left:
        level = level_menu(preset)
    tolerance = right.number_input(
        "Tolerance, %",
        min_value=min(0.1, preset.view.tolerance or 0.1),
        value=preset.view.tolerance and float(preset.view.tolerance),
        step=1.0,
        format="%g",
        placeholder="none",
        key=f"tolerance {preset.key}",
        help=f"The largest effect size that would not matter to you. {markdown(scale_text())}",
        persist_state="session",
    )
    st.session_state["view"] = replace(st.session_state["view"], level=level, tolerance=tolerance)


def parameter_boxes(sample: Sample, model: str, start: Settings, key: str) -> Mapping[str, str]:
    """The text of each parameter that the visitor has fixed."""
    given, key = start.params if start.model == model else {}, f"{key} {model} {sample.dimension}"
    if MODELS[model].labelled and len(sample.values) <= MOST_CATEGORY_BOXES:
        shares = given.get("probabilities", {})
        usable = isinstance(shares, dict) and all(each is None or _is_share(each) for each in shares.values())
        return _category_boxes(sample, shares if usable else {}, key)
    typed = {}
    for name, domain in MODELS[model].domains(sample.dimension).items():
        example = 'a mapping such as {"red": 3, "blue": 1}' if name == "probabilities" else domain.description
        typed[name] = st.text_input(
            name,
            json.dumps(given[name]) if name in given else "",
            placeholder={"start": "0", "probabilities": "all equal"}.get(name, "fitted"),
            key=f"{name} {key}",
            help=markdown(f"To hold it fixed, enter {example}."),
            persist_state="session",
        )
    return {name: each for name, each in typed.items() if each.strip()}


def _is_share(value: Any) -> bool:
    return isinstance(value, int | float) and 0 <= value < math.inf


def _category_boxes(sample: Sample, given: Mapping[str, float | None], key: str) -> Mapping[str, str]:
    seen = sample.labels or [label_text(value) for value in sample.values[:, 0].tolist()]
    shares = {
        label: st.number_input(
            markdown(label),
            min_value=0.0,
            value=None if given.get(label, 1) is None else float(given.get(label) or 1),
            step=1.0,
            format="%g",
            placeholder="fitted",
            key=f"share {label} {key}",
            help="Its probability, or its part in a ratio such as 9 to 3 to 3 to 1.",
            persist_state="session",
        )
        for label in dict.fromkeys([*given, *seen])
    }
    return {"probabilities": json.dumps(shares)} if given or set(shares.values()) != {1} else {}


def simulation_options(start: BaseSettings, key: str) -> dict[str, Any]:
    keep: dict[str, Any] = {"persist_state": "session"}
    about = "How many samples to simulate. The smallest p-value is one over this plus one."
    replicates = st.number_input(
        "Replicates", 19, None, start.replicates, 1000, key=f"replicates {key}", help=about, **keep
    )
    seed = st.number_input(
        "Seed", 0, None, start.seed, key=f"seed {key}", help="The same seed gives the same result.", **keep
    )
    return {"replicates": replicates, "seed": seed}


def looks_menu(start: BaseSettings, key: str) -> str:
    about = "The scan is the test that the slider shows. Further looks catch what it misses, such as mild skew."
    return menu("The verdict uses", list(LOOKS_NAMES), start.looks, f"looks {key}", about, LOOKS_NAMES.__getitem__)


def method_options(observations: Observations, model: str, kernel: str, start: Settings, key: str) -> dict[str, Any]:
    sample, chosen = observations.sample, dict[str, Any](looks=looks_menu(start, key))
    about = "Spectral uses the limit law, and is instant. The bootstrap simulates and refits."
    chosen["method"] = menu("P-value method", METHODS, start.method, f"method {key}", about)
    scales = offered_scales(MODELS[model], KERNELS[kernel], sample.dimension)
    if len(scales) > 1 and not needs_spreading(observations):
        about = "On normal scores, skew and heavy tails cost no power."
        scale = menu("The kernel sees", scales, start.scale, f"scale {key}", about, SCALE_NAMES.__getitem__)
        chosen["scale"] = None if scale == scales[0] else scale
    chosen["exact"] = start.exact
    if sample.dimension > 1 and len(sample.values) > EXACT_ROWS:
        about = "Slower: the time grows with the square of the number of rows."
        chosen["exact"] = switch("Use every pair of rows", f"exact {key}", about, start=start.exact)
    return chosen | simulation_options(start, key)
