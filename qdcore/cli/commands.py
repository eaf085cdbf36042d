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
from qdcore.report.findings import Account
from qdcore.report.fit import FitAccount
from qdcore.report.groups import GroupAccount
from qdcore.report.record import Signature, report_html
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
    signature = Signature(arguments.analyst, arguments.decision, arguments.comment)
    analyse = _fit_account if arguments.by is None and arguments.against is None else _group_account
    with cluster_executor(arguments.scheduler) as executor:
        text = report_html(*analyse(arguments, tables, executor), [], signature)
    try:
        output.write_bytes(text.encode())
    except OSError as error:
        raise InputError(f'Cannot write "{output}": {error.strerror}. Choose another --output.') from error
    print(f"Wrote {output}.")


def _fit_account(arguments: Namespace, tables: list[Table], executor: Executor | None) -> tuple[Account, View]:
    account = FitAccount(_settings(arguments), tables, executor, _progress)
    bandwidth = account.study.bandwidth(arguments.dof, arguments.bandwidth)
    return account, View(arguments.level, arguments.tolerance, account.study.dof(bandwidth) if bandwidth else None)


def _group_account(arguments: Namespace, tables: list[Table], executor: Executor | None) -> tuple[Account, View]:
    if stray := [f"--{name.replace('_', '-')}" for name in FOR_MODELS if getattr(arguments, name) is not None]:
        raise InputError(f"A comparison of groups has no use for {listed(stray)}. Leave that out.")
    view = View(arguments.level, dof=arguments.dof)
    return GroupAccount(_group_settings(arguments), tables, executor, _progress), view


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
    reading = {field.name: getattr(arguments, field.name, None) for field in fields(ReadOptions)}
    return read_file(arguments.file if name is None else name, ReadOptions(**reading))


def _tables(arguments: Namespace) -> list[Table]:
    return [_table(arguments, name) for name in (arguments.file, arguments.against) if name is not None]


def _group_settings(arguments: Namespace) -> GroupSettings:
    return GroupSettings(
        **{
            field.name: getattr(arguments, field.name)
            for field in fields(GroupSettings)
            if getattr(arguments, field.name, None) is not None
        }
    )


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
