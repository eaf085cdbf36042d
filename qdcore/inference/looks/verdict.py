"""Join the scan with the other looks."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from qdcore.inference.evidence import Evidence, Look, merged
from qdcore.inference.looks.base import Battery, Finding, strongest
from qdcore.inference.results import Scan

if TYPE_CHECKING:
    from qdcore.inference.bootstrap import Replicates
    from qdcore.inference.study import Study

SCAN_REASON = "the shape of the data differs from the model’s"
PLAIN_TO_SEE = 0.002  # A look this clear is named even when the scan, whose p-values have no floor, is clearer.
LIKELY_CAUSE = 0.01  # A trend this clear is named in place of the misfit that it would bring about.
Joined = tuple[Evidence, Finding, list[Finding]]  # all the evidence, the scan, and the other looks


@dataclass(frozen=True)
class Verdict:
    p_value: float
    looks: Mapping[str, float]
    """Each look's own p-value. "scan" is always there."""
    rule: str
    reason: str
    """What the strongest look found, as a clause. It means something only if the model is rejected."""


def verdict_of(study: "Study", scan: Scan) -> Verdict:
    battery, rule = study.battery, study.computation.rule
    if battery is not None:
        if study.bootstrapped is None:
            evidence, shape, findings = _beside_limit_law(study, battery, scan)
        else:
            evidence, shape, findings = _among_replicates(study, battery, *study.bootstrapped)
        if findings:
            looks = {"scan": scan.p_value, **{each.name: each.look.p_value for each in findings}}
            return Verdict(evidence.p_value, looks, rule, _reason(shape, findings))
    return Verdict(scan.p_value, {"scan": scan.p_value}, rule, SCAN_REASON)


def _beside_limit_law(study: "Study", battery: Battery, scan: Scan) -> Joined:
    """The other looks are simulated apart from the scan, so the two are joined by a rule that bears dependence."""
    findings, p_value = battery.simulated(study)
    shape = Finding("scan", Look.known(scan.p_value, battery.scan_weight), SCAN_REASON)
    rest = Look.known(p_value, sum(each.look.weight for each in findings))
    return Evidence({"scan": shape.look, "rest": rest}, "harmonic-pair"), shape, findings


def _among_replicates(study: "Study", battery: Battery, stops: Evidence, drawn: "Replicates") -> Joined:
    """The scan and the other looks, all from the same replicates, so that their dependence is known."""
    each_stop = (Look.surprising(look.pooled) for look in stops.looks.values() if look.weight)
    shape = Finding("scan", merged(each_stop, battery.scan_weight), SCAN_REASON)
    null = drawn.given_fit(study.fit, drawn.readings) if study.too_fine(study.stops[0]) else drawn.readings
    findings = battery.findings(study, np.vstack([battery.read(study.distance, study.sample, study.tested), null]))
    return Evidence({each.name: each.look for each in [shape, *findings]}, "harmonic"), shape, findings


def _reason(shape: Finding, findings: list[Finding]) -> str:
    if causes := [each for each in findings if each.comes_first and each.look.p_value <= LIKELY_CAUSE]:
        return strongest(causes).reason
    plain = [each for each in findings if not each.comes_last and each.look.p_value <= PLAIN_TO_SEE]
    other = strongest(plain or findings)
    if other.strength >= shape.strength:
        return other.reason
    return f"{shape.reason}, and {other.reason}" if other.look.p_value <= PLAIN_TO_SEE else shape.reason
