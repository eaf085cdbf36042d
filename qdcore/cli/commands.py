"""What each command does."""

import json
import sys
from argparse import Namespace
from concurrent.futures import Executor
from dataclasses import fields
from pathlib import Path

from qdcore.analyses.diagnose import FitAnalysis
from qdcore.cluster import cluster_executor
from qdcore.errors import InputError, listed
from qdcore.inference.results import Result, note_lines
from qdcore.report import verify as verification
from qdcore.report.fit import fit_report
from qdcore.report.groups import groups_report
from qdcore.report.record import Signature
from qdcore.settings.fit import Settings, parse_parameter
from qdcore.settings.groups import GroupSettings
from qdcore.settings.view import View
from qdcore.tables import ReadOptions, Table, read_file

FOR_MODELS = ("model", "param", "angle_unit", "kernel", "scale", "bandwidth", "tolerance")


def assess(arguments: Namespace) -> None:
    with cluster_executor(arguments.scheduler) as executor:
        study = _settings(arguments).study(_table(arguments), executor)
        _show(study.assess(study.bandwidth(arguments.dof, arguments.bandwidth), _progress), arguments)


def scan(arguments: Namespace) -> None:
    with cluster_executor(arguments.scheduler) as executor:
        _show(_settings(arguments).study(_table(arguments), executor).scan(_progress), arguments)


def diagnose(arguments: Namespace) -> None:
    view = View(arguments.level, arguments.tolerance)
    with cluster_executor(arguments.scheduler) as executor:
        study = _settings(arguments).study(_table(arguments), executor)
        bandwidth = study.bandwidth(arguments.dof, arguments.bandwidth)
        study.scan(_progress)
        _show(FitAnalysis(study).diagnosis(bandwidth, view.level, view.tolerance), arguments)


def compare(arguments: Namespace) -> None:
    with cluster_executor(arguments.scheduler) as executor:
        ranking = _settings(arguments).ranking(_table(arguments), arguments.models, executor, _progress)
        _show(ranking.comparison, arguments)


def groups(arguments: Namespace) -> None:
    with cluster_executor(arguments.scheduler) as executor:
        analysis = _group_settings(arguments).analysis(_tables(arguments), executor, _progress, arguments.dof)
        _show(analysis.comparison, arguments)


def report(arguments: Namespace) -> None:
    tables, output = _tables(arguments), Path(arguments.output)
    if output.exists() and any(output.samefile(name) for name in (arguments.file, arguments.against) if name):
        raise InputError("The report would overwrite the data. Choose another --output.")
    write = _fit_report if arguments.by is None and arguments.against is None else _groups_report
    with cluster_executor(arguments.scheduler) as executor:
        text = write(arguments, tables, Signature(arguments.analyst, arguments.decision, arguments.comment), executor)
    try:
        output.write_bytes(text.encode())
    except OSError as error:
        raise InputError(f'Cannot write "{output}": {error.strerror}. Choose another --output.') from error
    print(f"Wrote {output}.")


def _fit_report(arguments: Namespace, tables: list[Table], signature: Signature, executor: Executor | None) -> str:
    settings = _settings(arguments)
    study = settings.study(tables[0], executor)
    bandwidth = study.bandwidth(arguments.dof, arguments.bandwidth)
    view = View(arguments.level, arguments.tolerance, study.dof(bandwidth) if bandwidth else None)
    study.scan(_progress)
    return fit_report(tables[0], settings, FitAnalysis(study), view, [], signature)


def _groups_report(arguments: Namespace, tables: list[Table], signature: Signature, executor: Executor | None) -> str:
    if stray := [f"--{name.replace('_', '-')}" for name in FOR_MODELS if getattr(arguments, name) is not None]:
        raise InputError(f"A comparison of groups has no use for {listed(stray)}. Leave that out.")
    settings, view = _group_settings(arguments), View(arguments.level, dof=arguments.dof)
    return groups_report(tables, settings, settings.analysis(tables, executor, _progress), view, [], signature)


def verify(arguments: Namespace) -> int:
    with cluster_executor(arguments.scheduler) as executor:
        found = verification.verify(_content(arguments.report), [_content(name) for name in arguments.files], executor)
    lines = [f"Differs: {difference}" for difference in found.differences] or [verification.VERIFIED]
    print("\n".join([*lines, *note_lines(found.notes)]))
    return int(bool(found.differences))


def _content(name: str) -> bytes:
    try:
        return Path(name).read_bytes()
    except OSError as error:
        raise InputError(f'Cannot read "{name}": {error.strerror}. Check the path.') from error


def _table(arguments: Namespace, name: str | None = None) -> Table:
    reading = {field.name: getattr(arguments, field.name) for field in fields(ReadOptions)}
    return read_file(arguments.file if name is None else name, ReadOptions(**reading))


def _tables(arguments: Namespace) -> list[Table]:
    return [_table(arguments, name) for name in (arguments.file, arguments.against) if name is not None]


def _group_settings(arguments: Namespace) -> GroupSettings:
    return GroupSettings(**{field.name: getattr(arguments, field.name) for field in fields(GroupSettings)})


def _settings(arguments: Namespace) -> Settings:
    params = {}
    for text in arguments.param or ():
        name, equals, value = text.partition("=")
        if not equals or name.strip() in params:
            raise InputError(f'Cannot use "--param {text}". Give each parameter once, as NAME=VALUE: --param mean=0.')
        params[name.strip()] = parse_parameter(name.strip(), value)
    given = {field.name: getattr(arguments, field.name) for field in fields(Settings) if field.name in arguments}
    return Settings(**{name: value for name, value in given.items() if value is not None}, params=params)


def _show(result: Result, arguments: Namespace) -> None:
    print(json.dumps(result.to_dict(), indent=2, allow_nan=False) if arguments.json else result)


def _progress(done: float) -> None:
    if sys.stderr.isatty():
        print(f"\r{done:4.0%}" if done < 1 else "\r    \r", end="", file=sys.stderr, flush=True)
