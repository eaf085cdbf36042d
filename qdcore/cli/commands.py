"""What each command does."""

import json
import sys
from argparse import Namespace
from dataclasses import fields
from pathlib import Path

from qdcore.analyses.diagnosis.diagnose import Inquiry
from qdcore.analyses.results import Result, note_lines
from qdcore.cluster import cluster_executor
from qdcore.errors import InputError
from qdcore.report import verify as verification
from qdcore.report.fit import fit_report
from qdcore.report.record import Signature
from qdcore.settings import Settings, View, parse_parameter
from qdcore.tables import ReadOptions, Table, read_file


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
        _show(Inquiry(study).diagnosis(bandwidth, view.level, view.tolerance), arguments)


def compare(arguments: Namespace) -> None:
    with cluster_executor(arguments.scheduler) as executor:
        contest = _settings(arguments).contest(_table(arguments), arguments.models, executor, _progress)
        _show(contest.comparison, arguments)


def report(arguments: Namespace) -> None:
    table, settings, output = _table(arguments), _settings(arguments), Path(arguments.output)
    if output.exists() and output.samefile(arguments.file):
        raise InputError("The report would overwrite the data. Choose another --output.")
    with cluster_executor(arguments.scheduler) as executor:
        study = settings.study(table, executor)
        bandwidth = study.bandwidth(arguments.dof, arguments.bandwidth)
        view = View(arguments.level, arguments.tolerance, study.law.dof(bandwidth) if bandwidth else None)
        study.scan(_progress)
        signature = Signature(arguments.analyst, arguments.decision, arguments.comment)
        text = fit_report(table, settings, Inquiry(study), view, [], signature)
    try:
        output.write_bytes(text.encode())
    except OSError as error:
        raise InputError(f'Cannot write "{output}": {error.strerror}. Choose another --output.') from error
    print(f"Wrote {output}.")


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


def _table(arguments: Namespace) -> Table:
    reading = {field.name: getattr(arguments, field.name) for field in fields(ReadOptions)}
    return read_file(arguments.file, ReadOptions(**reading))


def _settings(arguments: Namespace) -> Settings:
    params = {}
    for text in arguments.param or ():
        name, equals, value = text.partition("=")
        if not equals or name.strip() in params:
            raise InputError(f'Cannot use "--param {text}". Give each parameter once, as NAME=VALUE: --param mean=0.')
        params[name.strip()] = parse_parameter(name.strip(), value)
    given = {field.name: getattr(arguments, field.name) for field in fields(Settings) if field.name in arguments}
    return Settings(**given, params=params)


def _show(result: Result, arguments: Namespace) -> None:
    print(json.dumps(result.to_dict(), indent=2, allow_nan=False) if arguments.json else result)


def _progress(done: float) -> None:
    if sys.stderr.isatty():
        print(f"\r{done:4.0%}" if done < 1 else "\r    \r", end="", file=sys.stderr, flush=True)
