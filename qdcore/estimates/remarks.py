"""What to say beside the estimates."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from qdcore.errors import listed, quoted
from qdcore.estimates.answers import Answers
from qdcore.estimates.results import Estimate, Limits, Quantile, share_text
from qdcore.inference.study import Study
from qdcore.inference.wording import model_words, number

WORTH_SAYING = 0.02  # the model's share beyond the last limit of censoring


def censored_share(study: Study) -> float:
    """Of the rows, those known only to lie above or below some value."""
    bounds = study.sample.bounds
    return 0.0 if bounds is None else float(study.sample.weights @ np.isinf(bounds).any(axis=1))


def recording_notes(answers: Answers) -> Iterator[str]:
    """How the rows were recorded, and what that hides."""
    study, bounds = answers.study, answers.study.sample.bounds
    if study.dependence is not None:
        yield (
            f"The rows are taken in time order, as an autoregression of order {len(study.dependence.partials)}. For "
            f"the mean, the {study.sample.n:,} rows are worth about "
            f"{number(study.dependence.effective_rows, 2)} independent ones."
        )
    if study.observations.truncate is not None:
        low, high = study.observations.truncate
        yield (
            f"The model is cut to the values from {low:g} to {high:g}. Its parameters are those of the whole family, "
            "but quantiles and shares are among the values that could be recorded."
        )
    if bounds is None:
        return
    kinds = {"right-censored": bounds[:, 1] == math.inf, "left-censored": bounds[:, 0] == -math.inf}
    kinds["known only to lie in a range"] = ~(study.sample.exact | np.isinf(bounds).any(axis=1))
    shares = (f"{share_text(study.sample.weights @ rows)} are {kind}" for kind, rows in kinds.items() if rows.any())
    yield f"Of the rows, {listed(shares)}."
    least, most = answers.observed.range
    for where, ends, limit, open_ended in (
        ("below", (least, math.inf), least, bounds[:, 0] == -math.inf),
        ("above", (-math.inf, most), most, bounds[:, 1] == math.inf),
    ):
        if open_ended.any() and (share := answers.expected_share(*ends)) >= WORTH_SAYING:
            yield (
                f"The data say nothing of the model's shape {where} {limit:g}, where it puts {share_text(share)} of "
                "the values."
            )


def error_notes(answers: Answers) -> Iterator[str]:
    fit = answers.fit
    if missing := [name for name in fit.params if name not in (*fit.fixed, *answers.parameters[0], "components")]:
        yield (
            f"There is no standard error for {quoted(missing)}: that needs a smooth parameter, inside its range, with "
            "rows enough to bear it. The others' take such a one as known."
        )


def extrapolation_notes(
    quantiles: Sequence[Quantile], limits: Limits | None, at: Mapping[str, object] | None, *, regressed: bool
) -> Iterator[str]:
    asked: dict[str, Estimate] = {f"The {each.probability:g} quantile": each for each in quantiles}
    if limits is not None:
        asked["The share outside the limits"] = limits.expected
    if asked and regressed:
        settings = listed((f"{name} = {value}" for name, value in (at or {}).items()), most=20)
        mix = "for the data's own mix of covariates. Give their values to have them at one setting (at=, --at)"
        yield f"Quantiles and shares are {f'at {settings}' if at else mix}."
    for name, estimate in asked.items():
        if not estimate.beyond_data:
            continue
        rivals = sorted((estimate.others or {}).items(), key=lambda pair: pair[1])
        ends = dict.fromkeys(
            f"{estimate.text(value)} ({model_words(model)})" for model, value in rivals[:1] + rivals[-1:]
        )
        differ = (
            f"Other plausible models give {' to '.join(ends)}." if ends else "No other usual model is as plausible."
        )
        yield f"{name} lies beyond the data, so it and its interval rest on the model's tail. {differ}"
