"""Classic public data, with the settings that each opens with. Each credits the R package that it came from."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from qdcore.errors import InputError
from qdcore.settings.fit import Settings


@dataclass(frozen=True)
class Example:
    name: str
    title: str
    credit: str
    settings: Settings = field(default_factory=Settings)

    @property
    def path(self) -> Path:
        return Path(__file__).with_name(f"{self.name}.csv")


PEAS = {"round yellow": 9, "round green": 3, "wrinkled yellow": 3, "wrinkled green": 1}

EXAMPLES = {
    example.name: example
    for example in (
        Example("old_faithful", "Old Faithful's eruptions", "Härdle (1991); Azzalini and Bowman (1990); R datasets"),
        Example("michelson", "Michelson's speed of light", "Michelson (1882); R datasets"),
        Example("rivers", "Lengths of rivers", "World Almanac (1975); R datasets", Settings(model="lognormal")),
        Example("iris_setosa", "Irises of one species", "Anderson (1935); Fisher (1936); R datasets"),
        Example("iris", "Irises of three species", "Anderson (1935); Fisher (1936); R datasets"),
        Example(
            "horse_kicks",
            "Deaths by horse kick",
            "von Bortkiewicz (1898); R vcd",
            Settings(columns=["deaths"], counts="count", model="poisson"),
        ),
        Example(
            "federalist",
            "“May” in the Federalist",
            "Mosteller and Wallace (1984); R vcd",
            Settings(columns=["uses_of_may"], counts="count", model="poisson"),
        ),
        Example(
            "wind",
            "Wind directions",
            "Agostinelli (2007); R circular",
            Settings(model="von-mises", angle_unit="radians"),
        ),
        Example(
            "fans",
            "Fans, most still running",
            "Nelson (1982); R survival",
            Settings(columns=["hours"], event="failed", model="weibull"),
        ),
        Example("port_pirie", "Yearly highest sea levels", "Coles (2001); R texmex", Settings(model="gev")),
        Example(
            "mendel",
            "Mendel's peas",
            "Mendel (1866)",
            Settings(columns=["pea"], counts="count", model="categorical", params={"probabilities": PEAS}),
        ),
    )
}


def load_example(name: str) -> pd.DataFrame:
    """One of the dashboard's examples, such as "old_faithful". The index is the row number in its file.

    Example:
        >>> import qdcore
        >>> qdcore.load_example("rivers").shape
        (141, 1)
    """
    if name not in EXAMPLES:
        raise InputError(f"There is no example {name!r}. Choose from {', '.join(EXAMPLES)}.")
    frame = pd.read_csv(EXAMPLES[name].path)
    return frame.set_axis(frame.index + 2)
