"""The comparison of models takes rows however they were recorded, from Python and from the command line."""

import json
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import qdcore

MODELS = ["exponential", "lognormal", "gamma"]
RNG = np.random.default_rng(0)
X, DOSE = RNG.lognormal(1, 0.7, 300), RNG.normal(size=300)
EDGES = np.array([0, 1, 2, 3, 4, 6, 9, 14, 100])
PLACES = np.searchsorted(EDGES, X)
CLASSES = pd.DataFrame({"x": [f"{a}-{b}" for a, b in pairwise(EDGES)], "n": np.bincount(PLACES)[1:]})


def in_classes(law):
    return np.log(law.cdf(EDGES[PLACES]) - law.cdf(EDGES[PLACES - 1])).sum()


# The table, its flags, the same as keywords, and the log-likelihood under a frozen lognormal.
CASES = {
    "event": (
        pd.DataFrame({"x": np.minimum(X, 5), "seen": 1 * (X < 5)}),
        "--event seen",
        {"event": "seen"},
        lambda law: law.logpdf(X[X < 5]).sum() + (X >= 5).sum() * law.logsf(5),
    ),
    "bounds": (pd.DataFrame({"low": EDGES[PLACES - 1], "high": EDGES[PLACES]}), "--bounds low high", None, in_classes),
    "classes": (CLASSES, "--counts n", {"counts": "n"}, in_classes),
    "truncate": (
        pd.DataFrame({"x": X[X > 1]}),
        "--truncate 1 inf",
        {"truncate": (1, np.inf)},
        lambda law: (law.logpdf(X[X > 1]) - law.logsf(1)).sum(),
    ),
    "mass_at": (
        pd.DataFrame({"x": np.append(X, np.zeros(80))}),
        "--mass-at 0",
        {"mass_at": 0},
        lambda law: law.logpdf(X).sum(),
    ),
    "given": (pd.DataFrame({"x": X * np.exp(DOSE / 2), "dose": DOSE}), "--given dose", {"given": "dose"}, None),
}


@pytest.mark.parametrize("case", CASES)
def test_the_true_model_passes_with_the_right_likelihood(command, tmp_path, case):
    table, flags, options, likelihood = CASES[case]
    table.to_csv(path := tmp_path / "data.csv", index=False)
    status, output, _ = command("compare", path, *flags.split(), "--models", *MODELS, "--json")
    assert status == 0
    printed = json.loads(output)["candidates"]
    data = table if options else stats.CensoredData.interval_censored(table["low"], table["high"])
    found = qdcore.compare_models(data, MODELS, **(options or {})).candidates
    assert [each["model"] for each in printed] == [each.model for each in found]
    assert [each["p_value"] for each in printed] == pytest.approx([each.p_value for each in found], rel=1e-4)
    assert len(found) == len(MODELS)
    true = max(found, key=lambda each: each.log_likelihood)
    assert (true.model, true.p_value > 0.01) == ("lognormal", True)
    if likelihood is None:
        logs = np.log(table["x"])
        residuals = logs - np.polyval(np.polyfit(DOSE, logs, 1), DOSE)
        expected = stats.norm.logpdf(residuals, 0, residuals.std(ddof=0)).sum() - logs.sum()
    else:
        expected = likelihood(stats.lognorm(true.params["sdlog"], 0, np.exp(true.params["meanlog"])))
    assert true.log_likelihood == pytest.approx(expected, abs=1e-3)
