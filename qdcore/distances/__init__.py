"""Pair a kernel with a fitted model, choosing the most exact calculation that applies."""

from functools import lru_cache

from qdcore.distances.base import Distance
from qdcore.distances.blended import BlendDistance
from qdcore.distances.counts import CountsDistance
from qdcore.distances.gaussian import NormalModelDistance, NormalScoresDistance
from qdcore.distances.identity import IdentityDistance
from qdcore.distances.pearson import EquiprobablePearson, PearsonDistance, PooledPearson
from qdcore.distances.quadrature import QuadratureDistance
from qdcore.distances.series import SeriesDistance
from qdcore.distances.sphere import SphereDistance
from qdcore.distances.spread import SpreadDistance
from qdcore.errors import InputError
from qdcore.kernels.base import Kernel
from qdcore.kernels.identity import IdentityKernel
from qdcore.kernels.normal import NormalKernel
from qdcore.kernels.pearson import PearsonKernel
from qdcore.kernels.series import SeriesKernel
from qdcore.kernels.spread import SpreadKernel
from qdcore.models.base import Fit, Model

SCALES = ("model", "data")


def scales_for(model: Model, kernel: Kernel, dimension: int) -> tuple[str, ...]:
    """The scales on which this kernel can see this model's data, the default first."""
    if isinstance(kernel, SpreadKernel):
        return ("model",)
    if dimension > 1 or isinstance(kernel, IdentityKernel):
        return ("data",)
    if isinstance(kernel, PearsonKernel) or kernel.picture == "cumulative":
        return ("model",)
    if model.multimodal:
        return ("model",) if isinstance(kernel, SeriesKernel) else ("data",)
    return SCALES


def offered_scales(model: Model, kernel: Kernel, dimension: int) -> tuple[str, ...]:
    """Those of the scales that are worth a menu: they differ, and the Poisson kernel has an interval to wrap."""
    possible = scales_for(model, kernel, dimension)
    return possible[:1] if model.gaussian or (isinstance(kernel, SeriesKernel) and not model.bounded) else possible


def choose_scale(scale: str | None, model: Model, kernel: Kernel, dimension: int) -> tuple[str, tuple[str, ...]]:
    """The scale to use, with a note if it is not the one asked for."""
    if scale not in (None, *SCALES):
        raise InputError(f'There is no scale {scale!r}. Choose "model" or "data".')
    possible = scales_for(model, kernel, dimension)
    if scale is None or scale in possible:
        return scale or possible[0], ()
    return possible[0], (f'This model and kernel always work on scale="{possible[0]}", so that was used.',)


def make_distance(fit: Fit, kernel: Kernel, scale: str, n: int) -> Distance:
    return calculation(fit.model, kernel, scale, fit.dimension)(fit, kernel, scale, n)


def calculation(model: Model, kernel: Kernel, scale: str, dimension: int) -> type[Distance]:
    if isinstance(kernel, SpreadKernel):
        return SpreadDistance
    if isinstance(kernel, PearsonKernel):
        return {"labels": PearsonDistance, "counts": PooledPearson}.get(model.kind, EquiprobablePearson)
    if isinstance(kernel, IdentityKernel):
        return IdentityDistance
    if model.discrete:
        return CountsDistance
    if model.kind == "spherical":
        return SphereDistance
    if isinstance(kernel, NormalKernel):
        if model.gaussian:
            return NormalModelDistance
        if scale == "model":
            return NormalScoresDistance
        if dimension > 1 or model.multimodal:
            return BlendDistance
    return SeriesDistance if isinstance(kernel, SeriesKernel) and scale == "model" else QuadratureDistance


def spectrum_source(distance: Distance) -> Distance:
    """Where to get traces and spectra. A location-scale family's are computed once, and hold no user's data."""
    fit = distance.fit
    if (
        not distance.pivotal
        or fit.model.standard(fit.dimension) is None
        or not (distance.scale == "model" or fit.model.gaussian)
    ):
        return distance
    return _standard_distance(fit.model, fit.free, fit.dimension, distance.kernel, distance.scale)


@lru_cache(maxsize=32)
def _standard_distance(model: Model, free: tuple[str, ...], dimension: int, kernel: Kernel, scale: str) -> Distance:
    return make_distance(Fit(model, model.standard(dimension) or {}, free, (), dimension), kernel, scale, 1)
