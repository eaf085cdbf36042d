"""The models, by name. To add one, write its file and add it to `MODELS`."""

from typing import Any, Protocol, TypeAlias

from qdcore.errors import InputError, quoted
from qdcore.models.base import Model
from qdcore.models.beta import Beta
from qdcore.models.binomial import Binomial
from qdcore.models.categorical import Categorical
from qdcore.models.circular import TURNS
from qdcore.models.circular_uniform import CircularUniform
from qdcore.models.exponential import Exponential
from qdcore.models.extremes import GeneralisedExtremeValue, GeneralisedPareto
from qdcore.models.gamma import Gamma
from qdcore.models.geometric import Geometric
from qdcore.models.gumbel import Gumbel
from qdcore.models.laplace import Laplace
from qdcore.models.log_logistic import LogLogistic
from qdcore.models.logistic import Logistic
from qdcore.models.lognormal import Lognormal
from qdcore.models.negative_binomial import NegativeBinomial
from qdcore.models.normal import Normal
from qdcore.models.normal_mixture import NormalMixture
from qdcore.models.pareto import Pareto
from qdcore.models.poisson import Poisson
from qdcore.models.scipy_choice import from_scipy
from qdcore.models.sinh_arcsinh import SinhArcsinh
from qdcore.models.spherical_uniform import SphericalUniform
from qdcore.models.student import StudentT
from qdcore.models.threshold import Gamma3, Lognormal3, Weibull3
from qdcore.models.uniform import Uniform
from qdcore.models.von_mises import VonMises
from qdcore.models.weibull import Weibull
from qdcore.models.wrapped_cauchy import WrappedCauchy
from qdcore.models.zero_inflated_poisson import ZeroInflatedPoisson

MODELS: dict[str, Model] = {
    model.name: model
    for model in (
        Normal(),
        Lognormal(),
        Gamma(),
        Weibull(),
        Exponential(),
        StudentT(),
        Logistic(),
        Laplace(),
        Gumbel(),
        Beta(),
        Uniform(),
        NormalMixture(),
        LogLogistic(),
        Pareto(),
        GeneralisedExtremeValue(),
        GeneralisedPareto(),
        Weibull3(),
        Lognormal3(),
        Gamma3(),
        SinhArcsinh(),
        Poisson(),
        Binomial(),
        NegativeBinomial(),
        Geometric(),
        ZeroInflatedPoisson(),
        Categorical(),
        CircularUniform(),
        VonMises(),
        WrappedCauchy(),
        SphericalUniform(),
    )
}


class ScipyDistribution(Protocol):
    """A `scipy.stats` family, or one of its members."""

    def cdf(self, *arguments: Any, **keywords: Any) -> Any: ...


ModelChoice: TypeAlias = str | Model | ScipyDistribution


def find_model(model: Any, angle_unit: str | None = None) -> Model:
    """The model that a name, a `Model` or a `scipy.stats` distribution stands for."""
    if isinstance(model, str):
        model = MODELS.get(model, model)
    elif not isinstance(model, Model):
        model = from_scipy(model, angles=angle_unit is not None) or model
    if not isinstance(model, Model):
        name = model if isinstance(model, str) else type(model).__name__
        raise InputError(
            f"There is no model {name!r}. Choose from {', '.join(MODELS)}; from Python, a "
            "scipy.stats family of one variable, such as scipy.stats.skewnorm, also serves."
        )
    if angle_unit is None:
        return model
    if angle_unit not in TURNS:
        raise InputError(f"There is no angle unit {angle_unit!r}. Choose from {quoted(TURNS)}.")
    return model.in_unit(angle_unit)
