"""Other models for the same rows: ranking them, logging them, and opening one."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from qdcore.analyses.comparison import Candidate, ModelRanking
from qdcore.diagnosis.effect import EffectSize, effect_size
from qdcore.foundation.types import Progress
from qdcore.inference.results import plain
from qdcore.inference.study import Study
from qdcore.models import MODELS
from qdcore.report.fit import FitAccount
from qdcore.settings.fit import Settings
from qdcore.ui.state import executor, kept
from qdcore.ui.workspace import Workspace

MOST_MODELS = 60


@dataclass(frozen=True)
class Rivals:
    work: Workspace[FitAccount]

    @property
    def settings(self) -> Settings:
        """Freely fitted, each with its own kernel. Categories have no rivals, and keep their probabilities."""
        settings = replace(self.work.settings, kernel=None, scale=None)
        return settings if MODELS[settings.model].labelled else replace(settings, model=None, params={})

    @property
    def key(self) -> str:
        return f"{replace(self.work, settings=self.settings).key} {self.work.view.level}"

    def ranking(self, progress: Progress, finished: Callable[[ModelRanking], None]) -> ModelRanking:
        settings, view = self.settings, self.work.view
        models = None if settings.model is None else [settings.model]
        more = {"level": view.level, "tolerance": view.tolerance, "finished": finished}
        return kept(
            "rankings",
            (self.key, view.tolerance),
            lambda: settings.ranking(self.work.tables[0], models, executor(), progress, **more),
            2,
        )

    def effect(self, candidate: Candidate, study: Study) -> EffectSize:
        """The one that the main page gives, and that a tolerance is set against."""
        level = self.work.view.level
        return candidate.effect or kept(
            "effects", (self.key, candidate.model), lambda: effect_size(study, level), MOST_MODELS
        )

    def _settings_of(self, study: Study) -> Settings:
        labelled = study.fit.model.labelled
        return replace(
            self.settings,
            model=study.fit.model.name,
            params=self.settings.params if labelled else plain(study.procedure.fixed),
        )

    def log(self, studies: Iterable[Study]) -> None:
        for study in studies:
            self.work.log(self._settings_of(study).settled(self.work.tables[0], study), study.verdict().p_value)

    def open(self, study: Study) -> None:
        self.work.reopen(self._settings_of(study), replace(self.work.view, dof=None), ())
