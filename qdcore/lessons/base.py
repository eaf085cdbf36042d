"""What a lesson is: a question, a few controls, and a function from their values to charts and an answer."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from qdcore.analyses.alternatives import ALTERNATIVES
from qdcore.figures.style import Chart
from qdcore.inference.wording import number
from qdcore.kernels import KERNELS

LEVEL = 0.05


@dataclass(frozen=True)
class Control:
    name: str
    """The argument of the lesson's `scene` that it sets."""
    label: str
    help: str
    style: Literal["menu", "slider", "box"]
    options: Sequence[Any]
    """For a box, a range of whole numbers."""
    default: Any
    idle: Callable[[Mapping[str, Any]], bool] = lambda _: False
    """Whether the controls before it leave this one without effect."""


@dataclass(frozen=True)
class Scene:
    answer: str
    """What the charts show now."""
    charts: tuple[Chart, ...]


@dataclass(frozen=True)
class Lesson:
    name: str
    question: str
    controls: tuple[Control, ...]
    scene: Callable[..., Scene]
    """Takes each control's value by name, and `progress`."""
    try_this: str
    theory: str
    """Markdown with TeX, for behind a fold."""


def truth_control(default: str) -> Control:
    about = "The shape that the data really come from. Each has mean 0 and sd 1, so only its shape is not normal."
    return Control("truth", "The truth", about, "menu", tuple(ALTERNATIVES), default)


def dof_control(options: Sequence[float], default: float) -> Control:
    about = "How much detail the test looks at: low values smooth heavily, and high values hardly at all."
    return Control("dof", "Degrees of freedom (DOF)", about, "slider", options, default, _untuned)


KERNEL_CONTROL = Control(
    "kernel",
    "Kernel",
    "The rule for how alike two values are. The Cramér–von Mises kernel has nothing to tune.",
    "menu",
    ("normal", "poisson", "cramer-von-mises"),
    "normal",
)
SAMPLE_CONTROL = Control(
    "sample", "Sample number", "Each number draws a fresh sample from the same truth.", "box", range(1, 1000), 1
)


def _untuned(chosen: Mapping[str, Any]) -> bool:
    return KERNELS[chosen.get("kernel", "normal")].tuning is None


def percent(share: float) -> str:
    return f"{number(100 * share)}%"
