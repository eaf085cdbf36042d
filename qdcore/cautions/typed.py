"""Fixed parameters that were taken from these very data, so that the test wrongly counts them as known."""

import math
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

import numpy as np
from scipy import special

from qdcore.cautions.base import Caution, Offer
from qdcore.errors import InputError, quoted
from qdcore.foundation.sample import Sample
from qdcore.foundation.types import Array, Params
from qdcore.foundation.work import shuffler
from qdcore.models.base import Fit, Model
from qdcore.models.search import fit_model

COINCIDENCE = 0.015  # The most often that a true hypothesis may agree with its estimates as closely.
RESAMPLES, MOST_ROWS, MOST_NUMBERS = 24, 1000, 6  # For a rough law of the first few estimates.
FINEST = 2e-5  # Two programs' searches for one maximum agree to about this share.
SIMPLE_DENOMINATOR = 20  # Estimates from counts hit a fraction this simple exactly, quite often.


def typed_estimates(model: Model, sample: Sample, fixed: Params) -> tuple[str, ...]:
    """The fixed parameters that agree with their estimates to the digits typed, where chance would hardly do that."""
    domains = model.domains(sample.dimension)
    names = tuple(
        name
        for name, value in fixed.items()
        if name in domains and not domains[name].whole and not isinstance(value, Mapping)
    )
    # A round value beside precise ones may be a true hypothesis, such as a threshold of 0, or may be rounded too.
    precise = tuple(name for name in names if max(map(_significant, np.ravel(fixed[name]))) > 1)
    # Zeros at the end are lost, so 10 beside 2.03 may have been typed as 10.0 or 10.00: that reading is tried first.
    attempts = dict.fromkeys([(names, True), (precise, False), (names, False)])
    fits: dict[tuple[str, ...], Fit] = {}
    for released, padded in attempts:
        while chosen := len(set(released) & set(precise)):
            kept = {name: value for name, value in fixed.items() if name not in released}
            try:
                free = fits[released] = fits.get(released) or fit_model(model, sample, kept)
            except InputError:
                break
            windows = {
                name: found for name in released if (found := _window(name, fixed, free, sample.n, padded)) is not None
            }
            if len(windows) == len(released):
                if _chance(windows, fixed, free, sample) * math.comb(len(precise), chosen) <= COINCIDENCE:
                    return released
                break
            released = tuple(windows)
    return ()


def typed_caution(names: tuple[str, ...], fixed: Params, allowing: str) -> Caution:
    """`allowing` says what the p-value is with those parameters fitted."""
    one = len(names) == 1
    text = (
        f"The fixed {quoted(names)} {'equals its estimate' if one else 'equal their estimates'} from these very data, "
        f"to the digits typed. A value taken from the data makes the p-value too large: allowing for the fitting, "
        f"{allowing}. Leave {'it' if one else 'them'} to be fitted."
    )
    rest = {name: np.asarray(value).tolist() for name, value in fixed.items() if name not in names}
    return Caution("typed-estimates", text, "acceptance", (Offer(f"Fit {quoted(names)}", {"params": rest}),))


def _decimal(value: float) -> Decimal:
    return Decimal(f"{value:.15g}").normalize()


def _significant(value: float) -> int:
    return len(_decimal(value).as_tuple().digits)


def _last_place(value: float) -> float:
    return 10.0 ** int(_decimal(value).as_tuple().exponent)


def _window(name: str, fixed: Params, free: Fit, n: int, padded: bool) -> Array | None:
    """For each number of a parameter, how wide a range of estimates would round to it. None if its own does not."""
    typed, estimate = np.ravel(fixed[name]), np.ravel(free.params[name])
    if typed.shape != estimate.shape:
        return None
    fellows = np.concatenate([np.ravel(each) for each in fixed.values() if not isinstance(each, Mapping)])
    digits, finest = max(map(_significant, fellows)), min(map(_last_place, fellows))
    own = np.array([_last_place(each) for each in typed])
    restored = own / 10.0 ** np.array([digits - _significant(each) for each in typed])
    spread = name in free.named("scale") or name.startswith("sd")
    # Most programs divide a variance by n - 1.
    factors = [1.0, (n / (n - 1)) ** (1.0 if np.ndim(fixed[name]) == 2 else 0.5)] if spread else [1.0]
    slack = 0 if name in free.named("location", "end") else FINEST * np.abs(typed)
    unit = np.minimum(np.maximum(restored, finest), own) if padded else own
    width = np.maximum(unit, np.maximum(2 * slack, 1e-9 * np.abs(typed)))
    for factor in factors:
        if (np.abs(factor * estimate - typed) <= 0.5001 * width).all():
            return width + np.minimum(width, (factors[-1] - 1) * np.abs(typed))
    return None


def _chance(windows: Mapping[str, Array], fixed: Params, free: Fit, sample: Sample) -> float:
    """Roughly, that of estimates falling within these widths of the truth, each given those before it."""
    names, widths = list(windows), np.concatenate(list(windows.values()))
    kept = {name: value for name, value in fixed.items() if name not in names}
    part, estimates = sample.thinned(MOST_ROWS), []
    rng = shuffler(0, sample.values, sample.counts)
    for counts in rng.multinomial(part.n, part.weights, RESAMPLES):
        try:
            params = fit_model(free.model, part.reweighted(counts.astype(float)), kept, free).params
        except InputError:
            continue
        estimates.append(np.concatenate([np.ravel(params[name]) for name in names]))
    if len(estimates) < RESAMPLES / 2:
        return 1.0
    typed = np.concatenate([np.ravel(fixed[name]) for name in names])[:MOST_NUMBERS]
    deviations = (estimates - np.mean(estimates, axis=0))[:, :MOST_NUMBERS]
    errors = np.abs(np.diag(np.linalg.qr(deviations, mode="r"))) * math.sqrt(part.n / sample.n / len(estimates))
    chances = special.erf(widths[:MOST_NUMBERS] / np.maximum(errors, 1e-300) / math.sqrt(8))
    simple = [math.isclose(each, Fraction(each).limit_denominator(SIMPLE_DENOMINATOR)) for each in typed]
    return float(np.prod(np.maximum(chances, np.array(simple) * _exact_hit(part, sample.n))))


def _exact_hit(sample: Sample, n: int) -> float:
    """The chance that a sum of n whole or rounded values is exactly as expected."""
    values = sample.values[:, 0]
    step = np.diff(np.unique(values)).min(initial=np.ptp(values))
    spread = math.sqrt(sample.weights @ (values - sample.weights @ values) ** 2)
    return min(step / spread / math.sqrt(2 * math.pi * n), 1.0) if spread else 1.0
