"""The report on a fitted model."""

from collections.abc import Sequence

from qdcore.analyses.diagnose import FitAnalysis
from qdcore.report.findings import fit_findings, settled_view
from qdcore.report.record import Signature, report_html
from qdcore.settings.fit import Settings
from qdcore.settings.view import View
from qdcore.tables import Table


def fit_report(
    table: Table,
    settings: Settings,
    analysis: FitAnalysis,
    view: View,
    others: Sequence[tuple[Settings, float]],
    signature: Signature,
) -> str:
    """`others` are the other analyses tried on these data, settled, with their p-values."""
    settings, view = settings.settled(table, analysis.study), settled_view(analysis, view)
    others = [(each, p_value) for each, p_value in others if each != settings]
    inputs = {"settings": settings, "view": view, "others": [each for each, _ in others]}
    return report_html("fit", [table], inputs, fit_findings(analysis, view, others), signature)
