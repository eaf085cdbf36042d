"""`qdcore.power`, against `scan` on the same samples and against the noncentral chi-square."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import FrozenInstanceError

import numpy as np
import pytest
from scipy import stats

import qdcore
from qdcore.inference.rejections import spectral_rejections
from qdcore.spectra.laws import NullLaw
from qdcore.spectra.spectrum import Spectrum


class Recorder:
    """An alternative that keeps each distinct sample that it drew."""

    def __init__(self, draw):
        self.draw, self.samples = draw, {}

    def __call__(self, n, rng):
        key = rng.bit_generator.seed_seq.spawn_key
        self.samples[key] = self.draw(n, rng)
        return self.samples[key]


def skewed(n, rng):
    return rng.gamma(5, size=n)


def sometimes_rounded(n, rng):
    return np.round(skewed(n, rng), rng.choice([1, 12]))


FEW = {"bootstrap_replicates": 19}
CASES = {
    "normal": (skewed, 80, "normal", None, {}),
    "two columns": (lambda n, rng: rng.standard_t(6, (n, 2)), 80, "normal", None, {}),
    "mean fixed": (lambda n, rng: rng.normal(0.2, 1, n), 60, "normal", None, {"params": {"mean": 0}}),
    "pearson": (skewed, 80, "normal", "pearson", {}),
    "untuned": (skewed, 80, "lognormal", "cramer-von-mises", {}),
    "end points": (lambda n, rng: rng.beta(1.5, 1.5, n), 60, "uniform", None, {}),
    "law depends on the fit": (lambda n, rng: rng.lognormal(0, 0.8, n), 60, "gamma", None, {}),
    "specified counts": (lambda n, rng: rng.poisson(4.4, n), 80, "poisson", None, {"params": {"mean": 4}}),
    "labels": (lambda n, rng: rng.choice(list("abc"), n, p=[0.45, 0.3, 0.25]), 80, "categorical", None, {}),
    "rounded": (sometimes_rounded, 80, "normal", None, {}),
    "too few rows": (lambda n, rng: rng.gamma(2, size=n), 15, "normal", None, FEW),
    "bootstrap asked for": (skewed, 40, "normal", None, {"method": "bootstrap", **FEW}),
}


@pytest.mark.parametrize(("draw", "n", "model", "kernel", "options"), CASES.values(), ids=CASES)
def test_agrees_with_scan_on_the_same_samples(draw, n, model, kernel, options):
    recorder = Recorder(draw)
    found = qdcore.power(recorder, n, model, kernel, replicates=16, level=0.1, seed=3, **options)
    same = {name.removeprefix("bootstrap_"): value for name, value in options.items()}
    scans = [qdcore.scan(sample, model, kernel, seed=3, **same) for sample in recorder.samples.values()]
    assert len(scans) == found.replicates == 16
    assert 0 < found.power < 1
    assert found.power == np.mean([each.p_value <= 0.1 for each in scans])
    assert found.dofs == pytest.approx([stop.dof for stop in scans[0].assessments])
    assert list(found.powers) == list(np.mean([[stop.p_value <= 0.1 for stop in s.assessments] for s in scans], axis=0))
    assert any("bootstrap" in note for note in found.notes) == any(each.method == "bootstrap" for each in scans)


@pytest.mark.parametrize("model", ["normal", "gamma"])
def test_chosen_dofs_agree_with_assess_even_where_one_needs_the_bootstrap(model):
    recorder, dofs = Recorder(lambda n, rng: rng.lognormal(0, 0.8, n)), [70, 2.2, 4]
    found = qdcore.power(recorder, 30, model, dofs=dofs, replicates=10, level=0.2, **FEW)
    tests = [[qdcore.assess(x, model, dof=dof, replicates=19) for dof in dofs] for x in recorder.samples.values()]
    assert [each.method for each in tests[0]] == ["bootstrap", "spectral", "spectral"]
    assert list(found.dofs) == dofs
    assert list(found.powers) == list(np.mean([[each.p_value <= 0.2 for each in row] for row in tests], axis=0))
    assert any("bootstrap" in note for note in found.notes)


def test_pearson_power_is_that_of_the_noncentral_chi_square():
    n, truth = 300, stats.norm(0.15, 1)
    found = qdcore.power(truth, n, "normal", "pearson", params={"mean": 0, "sd": 1}, dofs=[4], replicates=600)
    cells = np.diff(truth.cdf(stats.norm.ppf(np.linspace(0, 1, 6))))
    expected = stats.ncx2.sf(stats.chi2.isf(0.05, 4), 4, n * ((cells - 0.2) ** 2 / 0.2).sum())
    assert found.powers[0] == pytest.approx(expected, abs=3 * found.standard_errors[0])
    assert found.standard_errors[0] == pytest.approx(stats.binom.std(600, found.powers[0]) / 600)


def test_bracketed_decisions_are_those_of_scipy_even_with_ties():
    dofs = np.array([2.0, 5.0, 9.0])
    laws = [NullLaw(Spectrum.of(np.ones(1), np.array([dof]))) for dof in dofs]
    statistics = np.round(np.random.default_rng(0).chisquare(dofs + 3, (400, 3)), 1)
    p_values = stats.chi2.sf(statistics, dofs)
    verdict = stats.cauchy.sf(stats.cauchy.isf(np.minimum(p_values[:, :2], 0.999)).mean(axis=1))
    assert (spectral_rejections(laws, statistics, 2, 0.05) == (np.column_stack([verdict, p_values]) <= 0.05)).all()


class Remote(ThreadPoolExecutor):
    """Pickles each task, as a pool of processes does."""

    def submit(self, function, *arguments):
        function, arguments = pickle.loads(pickle.dumps((function, arguments)))
        return super().submit(function, *arguments)


@pytest.mark.parametrize(
    ("alternative", "n", "model", "replicates"),
    [("claw", 60, "normal", 60), ("skew", 15, "normal", 60), (stats.lognorm(0.8), 40, "gamma", 10)],
)
def test_an_executor_changes_nothing_and_progress_runs_to_1(alternative, n, model, replicates):
    reported, options = [], {"replicates": replicates, "bootstrap_replicates": 59}
    with Remote(2) as pool:
        there = qdcore.power(alternative, n, model, executor=pool, progress=reported.append, **options)
    assert there == qdcore.power(alternative, n, model, **options)
    assert reported == sorted(reported)
    assert reported[0] < reported[-1] == 1


def test_the_seed_sets_the_samples():
    first, second = (qdcore.power("skew", 50, replicates=40, seed=seed) for seed in (0, 1))
    assert first != second


def test_samples_that_cannot_be_fitted_are_counted_and_left_out():
    recorder = Recorder(lambda n, rng: np.ones(n) if rng.random() < 0.25 else skewed(n, rng))
    found = qdcore.power(recorder, 60, replicates=30)
    usable = [sample for sample in recorder.samples.values() if np.ptp(sample)]
    assert 0 < found.untested == 30 - len(usable) == 30 - found.replicates
    assert found.power == np.mean([qdcore.scan(sample).p_value <= 0.05 for sample in usable])
    assert f"{found.untested} samples could not be tested" in found.notes[-1]
    assert "constant" in found.notes[-1]


def test_power_that_comes_from_rounding_is_noted():
    found = qdcore.power(lambda n, rng: np.round(4 * rng.normal(size=n)), 200, replicates=10)
    assert found.powers[-1] == 1
    assert found.power < 0.5
    assert "rounding" in found.notes[0]


def test_the_result_is_frozen_printable_and_strict_json():
    found = qdcore.power(stats.expon(scale=2), 200, replicates=20)
    assert found.power == 1
    assert found.standard_error == pytest.approx((0.05 * 0.95 / 20) ** 0.5)
    assert "rejects the normal model in 100% of samples" in str(found)
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["alternative"] == "expon(scale=2) data"
    assert not found.powers.flags.writeable
    with pytest.raises(FrozenInstanceError):
        found.power = 0


@pytest.mark.parametrize(
    ("alternative", "options", "message"),
    [
        ("lump", {}, 'Choose from "normal", "bump"'),
        (stats.t, {}, "with its parameters given"),
        ([1.0, 2.0], {}, "a function"),
        ("bump", {"strength": 2}, "strength must be"),
        ("bump", {"strength": float("nan")}, "strength must be"),
        (skewed, {"strength": 0.5}, "Only a named alternative"),
        ("bump", {"n": 4}, "sample size must be"),
        ("bump", {"level": 5}, "at most 0.5"),
        ("bump", {"replicates": 0}, "number of replicates"),
        ("bump", {"dofs": 5}, "list of one or more"),
        ("bump", {"dofs": [0.5]}, "cannot reach"),
        ("bump", {"kernel": "round"}, "no kernel 'round'"),
        ("bump", {"model": "lognormal"}, "takes only values above 0"),
        (lambda n, rng: rng.normal(size=n - 1), {}, "did not give 50 rows"),
        (lambda n, rng: None, {}, "did not give 50 rows"),
        (lambda n, rng: np.append(rng.normal(size=n - 1), np.nan), {}, "missing values"),
        (lambda n, rng: np.ones(n) if rng.random() < 0.8 else skewed(n, rng), {}, "Most samples"),
    ],
)
def test_bad_input_names_its_cause(alternative, options, message):
    with pytest.raises(qdcore.InputError, match=message):
        qdcore.power(alternative, **{"n": 50, "replicates": 20, **options})
