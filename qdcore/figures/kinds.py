"""Every chart of a fit, by name, for `FitResult.plot`, the dashboard and reports."""

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import plotly.graph_objects as go

from qdcore.analyses.fit_analysis import FitAnalysis
from qdcore.diagnosis.histogram import histogram
from qdcore.diagnosis.quantiles import RangeQuantiles, quantile_plotter, summary_of
from qdcore.diagnosis.trends import trend
from qdcore.errors import InputError, quoted
from qdcore.figures import distribution, trends
from qdcore.figures import study as following
from qdcore.figures.style import Chart, literal
from qdcore.inference.study import Study

Make = Callable[[], Chart]


@dataclass(frozen=True)
class _Asked:
    analysis: FitAnalysis
    level: float
    marks: Sequence[float]
    with_rows: bool
    columns: tuple[int, ...]

    def stills(self) -> dict[str, tuple[str, Make]]:
        """By kind: the name on its button, and how to make it. Some need the rows, and some only suit some data."""
        study = self.analysis.study
        found: dict[str, tuple[str, Make]] = {"histogram": ("Histogram", self.histogram)}
        if study.sample.labels is None:
            found["qq"] = "Q-Q plot", self.quantiles
        if study.sample.bounds is not None and not (study.sample.design is not None and study.fit.model.discrete):
            found["survival"] = "Survival", self.survival
        if (covariates := study.observations.covariates) is not None:
            found["residuals"] = "Residuals", partial(self.residuals, None)
            found |= {f"residuals: {name}": (f"By {name}", partial(self.residuals, name)) for name in covariates.frame}
        if study.dependence is not None:
            if self.with_rows:
                found["series"] = "Series", partial(trends.series_chart, study)
            found["autocorrelations"] = "Autocorrelations", partial(trends.autocorrelation_chart, study, self.level)
        return found

    def every(self) -> dict[str, Make]:
        """Those that follow the slider are drawn at the middle of its range."""
        analysis, middle = self.analysis, self.analysis.middle
        overlay = partial(following.overlay, own_units=False, with_rows=self.with_rows)
        return {
            "overlay": partial(overlay, analysis, middle, self.columns, self.level),
            **{kind: make for kind, (_, make) in self.stills().items()},
            "evidence": lambda: following.evidence(analysis, analysis.study.at(middle), self.level),
            "spectrum": partial(following.spectrum, analysis, middle, log=False),
        }

    @property
    def _marks(self) -> Sequence[float]:
        """With covariates the axis is not in the data's units."""
        sample = self.analysis.study.sample
        return self.marks if sample.design is None and sample.dimension == 1 and sample.labels is None else ()

    def histogram(self) -> Chart:
        study, overlays = self.analysis.study, self.analysis.overlays
        total = study.observations.n
        masses = [
            (value, rows / total) for value, rows in study.observations.masses.items() if study.sample.design is None
        ]
        if study.fit.model.discrete and study.sample.bounds is None and study.sample.design is None:
            return distribution.count_chart(overlays.unsmoothed(), self._marks, masses)
        if study.sample.dimension > 1 and not study.fit.model.blended:
            return distribution.histogram_chart(histogram(overlays.angles(self.columns).study), (), ())
        return distribution.histogram_chart(histogram(study, self.columns[0], self._marks), self._marks, masses)

    def quantiles(self) -> Chart:
        study, plotter = self.analysis.study, self.analysis.overlays.quantiles
        assert plotter is not None
        is_summary = not self.with_rows and study.sample.exact.any()
        kept = summary_of(plotter.plot, study.sample.n) if is_summary else slice(None)
        rejected = study.verdict().p_value <= self.level
        return distribution.quantile_chart(plotter.plot, plotter.band(self.level), kept, rejected=rejected)

    def survival(self) -> Chart:
        plotter = self.analysis.overlays.quantiles
        assert isinstance(plotter, RangeQuantiles)
        return distribution.survival_chart(plotter.steps, self.level, self._marks, with_rows=self.with_rows)

    def residuals(self, covariate: str | None) -> Chart:
        return trends.trend_chart(trend(self.analysis.study, covariate, self.columns[0]), with_rows=self.with_rows)


def chart(
    analysis: FitAnalysis,
    kind: str,
    level: float = 0.05,
    marks: Sequence[float] = (),
    with_rows: bool = True,
    columns: tuple[int, ...] | None = None,
) -> Chart:
    """`marks` are values to point out, such as limits. Without rows, a chart holds only summaries of them."""
    found = _Asked(analysis, level, marks, with_rows, columns or analysis.default_columns(level)).every()
    if kind not in found:
        raise InputError(f'There is no "{kind}" plot for this fit. Choose from {quoted(found, most=20)}.')
    return found[kind]()


def stills(
    analysis: FitAnalysis, columns: tuple[int, ...], level: float, marks: Sequence[float] = (), with_rows: bool = True
) -> dict[str, Make]:
    """The charts that do not follow the slider, by the names on their buttons."""
    return dict(_Asked(analysis, level, marks, with_rows, columns).stills().values())


def titled_figure(analysis: FitAnalysis, kind: str, level: float, marks: Sequence[float] = ()) -> go.Figure:
    """A figure that stands alone, with its title and how to read it."""
    found = chart(analysis, kind, level, marks)
    lines = [literal(each) for each in textwrap.wrap(found.reading, 90)]
    place = {"x": 0.02, "y": 1, "yanchor": "top", "pad": {"t": 12}}
    title = {"text": literal(found.title), "subtitle": {"text": "<br>".join(lines)}, **place}
    return go.Figure(found.figure.to_dict()).update_layout(
        title=title, margin={"t": 72 + 16 * len(lines), "r": 24}, template="plotly_white"
    )


def small_probability_plot(study: Study) -> Chart | None:
    """A Q-Q plot without the band, cheap enough for a row of models."""
    plotter = quantile_plotter(study)
    if plotter is None:
        return None
    kept = summary_of(plotter.plot, 3 * study.sample.n)
    return distribution.quantile_chart(plotter.plot, None, kept, rejected=False)
