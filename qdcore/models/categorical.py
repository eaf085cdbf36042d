"""Named categories with given probabilities."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from qdcore.errors import InputError, quoted
from qdcore.foundation.frames import label_text
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.models.base import Fit, Model
from qdcore.models.parameters import POSITIVE


@dataclass(frozen=True, eq=False)
class PartlyFitted(Fit):
    """A fit in which the `fitted` categories share out what the others leave."""

    fitted: tuple[int, ...] = ()

    def scores(self, values: Array) -> Array:
        """Each score moves probability from the first fitted category to another."""
        probabilities = np.array(list(self.params["probabilities"].values()))
        relative = (values == np.array(self.fitted)) / probabilities[list(self.fitted)]
        return relative[:, 1:] - relative[:, :1]

    @property
    def parameter_count(self) -> int:
        return max(0, len(self.fitted) - 1)


class Categorical(Model):
    """`probabilities` maps each category to its probability, or to its part in a ratio such as 9:3:3:1.

    A category mapped to None is fitted. With no probabilities all are equal, since fitting every one
    would leave nothing to test.
    """

    name = "categorical"
    title = "Categorical"
    summary = "Labels with stated probabilities, equal unless you fix them."
    kind = "labels"
    discrete = labelled = True
    default_kernel = "pearson"
    parameters = {"probabilities": POSITIVE}

    def check(self, params: Params, dimension: int) -> Params:
        super().check({name: value for name, value in params.items() if name != "probabilities"}, dimension)
        if "probabilities" not in params:
            return {}
        if not isinstance(params["probabilities"], Mapping):
            raise InputError('The parameter "probabilities" must name each category, as in {"red": 3, "blue": 1}.')
        given = {
            label_text(label): None if value is None else POSITIVE.read(f"probabilities: {label}", value)
            for label, value in params["probabilities"].items()
        }
        known = [value for value in given.values() if value is not None]
        if not known:
            raise InputError("With every probability fitted there is nothing to test. Give at least one.")
        if len(known) < len(given) and sum(known) >= 1:
            raise InputError(
                "When some probabilities are left to be fitted, the others must add up to less than 1. "
                "Give them as probabilities, not as a ratio."
            )
        return {"probabilities": given}

    def admit(self, sample: Sample, fixed: Params) -> Sample:
        """Also lists the categories that were given a probability but never seen."""
        seen = sample.labels or ()
        given = fixed.get("probabilities", dict.fromkeys(seen))
        unknown = np.array([seen[int(code)] not in given for code in sample.values[:, 0]])
        if unknown.any():
            names = [seen[int(code)] for code in sample.values[unknown, 0]]
            raise InputError(
                f"No probability is given for {quoted(names)}, found in {sample.name_rows(unknown)}. Check the "
                'spelling, or add each to "probabilities" (null has it fitted).'
            )
        labels = (*seen, *sorted(given.keys() - set(seen)))
        if len(labels) < 2:
            raise InputError(
                f'Column "{sample.columns[0]}" is constant, with the one category {quoted(labels)}. '
                'Choose a column that varies, or list the other categories in "probabilities".'
            )
        return replace(sample, labels=labels)

    def estimate(self, sample: Sample, fixed: Params) -> Params:
        labels = sample.labels or ()
        given = fixed.get("probabilities", dict.fromkeys(labels, 1.0))
        shares = np.array([given.get(label, 0.0) for label in labels], float)  # None becomes NaN.
        if (fitted := np.isnan(shares)).any():
            counts = np.bincount(sample.values[:, 0].astype(int), sample.counts, len(labels))[fitted]
            counts = counts if counts.any() else np.ones(len(counts))
            shares[fitted] = (1 - shares[~fitted].sum()) * counts / counts.sum()
        return {"probabilities": dict(zip(labels, (shares / shares.sum()).tolist(), strict=True))}

    def fit(self, sample: Sample, fixed: Params, start: Fit | None = None) -> Fit:
        params = self.estimate(sample, fixed)
        given = fixed.get("probabilities", {})
        shares = enumerate(params["probabilities"].items())
        codes = tuple(code for code, (label, share) in shares if share and given.get(label, 0) is None)
        note = "No probabilities were given, so the categories in the data are taken as equally likely."
        free, held = ((), ("probabilities",)) if len(codes) < 2 else (("probabilities",), ())
        return PartlyFitted(self, params, free, held, notes=() if fixed else (note,), fitted=codes)

    def mass_function(self, params: Params) -> tuple[Array, Array]:
        probabilities = np.array(list(params["probabilities"].values()))
        return np.flatnonzero(probabilities).astype(float), probabilities[probabilities > 0]

    def log_density(self, values: Array, params: Params) -> Array:
        return np.log(np.array(list(params["probabilities"].values()))[values[:, 0].astype(int)])

    def draw(self, n: int, fit: Fit, rng: np.random.Generator) -> Array:
        values, probabilities = self.mass_function(fit.params)
        return rng.choice(values, (n, 1), p=probabilities)
