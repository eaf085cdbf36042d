"""Join the scan of the groups with finer bandwidths, and with looks at location, spread, shape and correlation."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from qdcore.foundation.types import Progress
from qdcore.groups.moments import Moment, moment_forms, moments
from qdcore.inference.evidence import SCAN_RULE, Evidence, Look, merged, simes
from qdcore.inference.looks.base import Finding, strongest
from qdcore.inference.looks.verdict import PLAIN_TO_SEE, Verdict

if TYPE_CHECKING:
    from qdcore.groups.study import GroupStudy

WEIGHTS = {"scan": 3, "fine detail": 1, "location": 2, "spread": 2, "shape": 1, "correlation": 1}
FINER = (2**-1, 2**-1.5)
"""The further bandwidths, as shares of the scan's last. In several columns n / 5 DOF is still a wide kernel."""
FINEST = 0.2  # A narrower kernel than this adds nothing to a scan that has come so far.
REASONS = {
    "scan": "the groups' distributions differ in shape or position",
    "fine detail": "the groups differ in fine detail, such as clusters or gaps",
}


def verdict_of(study: "GroupStudy", progress: Progress | None = None) -> Verdict:
    rule = study.computation.rule
    if rule == SCAN_RULE or study.groups.pooled.labels is not None:  # Pearson's kernel sees all there is of labels.
        p_value = study.evidence(study.stops, progress).p_value
        return Verdict(p_value, {"scan": p_value}, rule, REASONS["scan"])
    finer = _finer(study)
    parts = moments(study.groups, study.kernel.place(study.groups.pooled.values))
    evidence, findings = (_permuted if study.method == "permutation" else _in_the_limit)(study, finer, parts, progress)
    looks = {each.name: each.look.p_value for each in findings} | {"scan": study.evidence(study.stops).p_value}
    return Verdict(evidence.p_value, looks, rule, _reason(findings))


def _finer(study: "GroupStudy") -> tuple[float, ...]:
    """None where ties leave nothing finer to see, and for the limit law none beyond where it holds."""
    last = min(study.stops)
    if study.kernel.dof(last) > 0.99 * study.reach[1]:
        return ()
    finer = [share * last for share in FINER if share * last >= FINEST]
    if study.method == "spectral":
        finer = [h if study.kernel.dof(h) <= study.reach[1] else study.kernel.nearest(study.reach[1]) for h in finer]
    return tuple(dict.fromkeys(finer))


def _permuted(
    study: "GroupStudy", finer: tuple[float, ...], parts: dict[str, list[Moment]], progress: Progress | None
) -> tuple[Evidence, list[Finding]]:
    """Every look comes from the same relabellings, so the harmonic mean of their p-values is itself permuted."""
    flat = [part for each in parts.values() for part in each]
    columns = iter(study.permuted(study.stops, progress, finer, [moment_forms(flat)] if flat else []).T)

    def finding(name: str, sources: Sequence[object]) -> tuple[Look, int]:
        looks = [Look.surprising(next(columns)) for _ in sources]
        return merged(looks, WEIGHTS[name]), max(range(len(looks)), key=lambda k: looks[k].statistic)

    kernels = {"scan": study.stops, "fine detail": finer}
    findings = [Finding(name, finding(name, stops)[0], REASONS[name]) for name, stops in kernels.items() if stops]
    for name, own in parts.items():
        look, best = finding(name, own)
        findings.append(Finding(name, look, own[best].reason))
    return Evidence({each.name: each.look for each in findings}, "harmonic"), findings


def _in_the_limit(
    study: "GroupStudy", finer: tuple[float, ...], parts: dict[str, list[Moment]], progress: Progress | None
) -> tuple[Evidence, list[Finding]]:
    """The looks' dependence is not known, so they are joined by rules that bear any that is likely."""
    p_values, reasons = {"scan": study.evidence(study.stops, progress).p_value}, dict(REASONS)
    if finer:
        p_values["fine detail"] = study.evidence(finer).p_value
    for name, own in parts.items():
        if found := {part: p_value for part in own if (p_value := part.limit_p_value()) is not None}:
            p_values[name] = simes(list(map(Look.known, found.values())))
            reasons[name] = min(found, key=found.__getitem__).reason
    scan, *rest = findings = [
        Finding(name, Look.known(p, WEIGHTS[name]), reasons[name]) for name, p in p_values.items()
    ]
    if not rest:
        return Evidence({"scan": scan.look}), findings
    others = Look.known(simes([each.look for each in rest]), sum(each.look.weight for each in rest))
    return Evidence({"scan": scan.look, "rest": others}, "harmonic-pair"), findings


def _reason(findings: list[Finding]) -> str:
    """A clear moment says more than the kernel can. A shift also moves the others about the pooled centre."""
    best, named = strongest(findings), [each for each in findings if each.name not in REASONS]
    if clear := [each for each in named if each.look.p_value <= PLAIN_TO_SEE]:
        best = strongest(clear)
    shifted = [each for each in named if each.name == "location" and each.look.p_value <= best.look.p_value]
    return (shifted or [best])[0].reason
