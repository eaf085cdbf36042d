"""What each command does."""

import json
from argparse import Namespace
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from qdcore import public
from qdcore.analyses.overview import overview_rows, summarise
from qdcore.cli import choices
from qdcore.cli.choices import chosen
from qdcore.cli.progress import progress_bar
from qdcore.cli.serve import serve
from qdcore.cluster import cluster_executor
from qdcore.errors import InputError
from qdcore.foundation.types import Progress
from qdcore.inference.results import Result, note_lines
from qdcore.report import verify as verification
from qdcore.report.findings import Account
from qdcore.report.fit import FitAccount
from qdcore.report.groups import GroupAccount
from qdcore.report.record import Signature, report_html
from qdcore.settings.fit import Settings
from qdcore.settings.groups import GroupSettings
from qdcore.settings.overview import survey
from qdcore.settings.view import View
from qdcore.tables import Table


class Job(NamedTuple):
    tables: Sequence[Table]
    executor: Executor | None
    progress: Progress | None


def printed(analyse: Callable[[Namespace, Job], Result]) -> Callable[[Namespace], None]:
    """A command that reads the files, runs an analysis and prints its result."""

    def command(arguments: Namespace) -> None:
        with cluster_executor(arguments.scheduler) as executor, progress_bar() as progress:
            result = analyse(arguments, Job(choices.tables(arguments), executor, progress))
        print(json.dumps(result.to_dict(), indent=2, allow_nan=False) if arguments.json else result)

    return command


def app(arguments: Namespace) -> None:
    serve(arguments)


@printed
def fit(arguments: Namespace, job: Job) -> Result:
    view = chosen(View, arguments)
    uses = {"quantiles": view.quantiles or (), "limits": view.limits, "at": view.at or None}
    return _tested(public.fit, arguments, job, level=view.level, tolerance=view.tolerance, **uses)


@printed
def overview(arguments: Namespace, job: Job) -> Result:
    (table,), level = job.tables, chosen(View, arguments).level
    frame, kinds, notes = survey(table, arguments.columns, arguments.by)
    kinds |= {table.resolve(name): kind for name, kind in choices.pairs("kinds", arguments.kinds or ()).items()}
    by = arguments.by and table.resolve(arguments.by)
    rows = overview_rows(
        frame, by=by, kinds=kinds, level=level, looks=arguments.looks, progress=job.progress, executor=job.executor
    )
    return summarise(rows, level, notes)


@printed
def assess(arguments: Namespace, job: Job) -> Result:
    return _tested(public.assess, arguments, job, dof=arguments.dof, bandwidth=arguments.bandwidth)


@printed
def scan(arguments: Namespace, job: Job) -> Result:
    return _tested(public.scan, arguments, job)


@printed
def diagnose(arguments: Namespace, job: Job) -> Result:
    view = chosen(View, arguments)
    judging = {"level": view.level, "tolerance": view.tolerance}
    return _tested(public.diagnose, arguments, job, dof=view.dof, bandwidth=arguments.bandwidth, **judging)


@printed
def compare(arguments: Namespace, job: Job) -> Result:
    settings, view = chosen(Settings, arguments), chosen(View, arguments)
    judging = {"level": view.level, "tolerance": view.tolerance}
    return settings.ranking(job.tables[0], arguments.models, job.executor, job.progress, **judging).comparison


@printed
def groups(arguments: Namespace, job: Job) -> Result:
    return chosen(GroupSettings, arguments).analysis(job.tables, job.executor, job.progress, arguments.dof).comparison


def report(arguments: Namespace) -> None:
    tables, view, output = choices.tables(arguments), chosen(View, arguments), Path(arguments.output)
    if output.exists() and any(map(output.samefile, choices.file_names(arguments))):
        raise InputError("The report would overwrite the data. Choose another --output.")
    account: Account
    with cluster_executor(arguments.scheduler) as executor, progress_bar() as progress:
        if arguments.by is not None or arguments.against is not None or arguments.wide:
            choices.refuse_model_flags(arguments)
            account = GroupAccount(chosen(GroupSettings, arguments), tables, executor, progress)
        else:
            account = fitted = FitAccount(chosen(Settings, arguments), tables, executor, progress)
            bandwidth = fitted.study.bandwidth(view.dof, arguments.bandwidth)
            view = replace(view, dof=fitted.study.dof(bandwidth) if bandwidth else None)
        text = report_html(account, view, [], Signature(arguments.analyst, arguments.decision, arguments.comment))
    try:
        output.write_bytes(text.encode())
    except OSError as error:
        raise InputError(f'Cannot write "{output}": {error.strerror}. Choose another --output.') from error
    print(f"Wrote {output}.")


def verify(arguments: Namespace) -> int:
    written, files = _content(arguments.report), [_content(name) for name in arguments.files]
    with cluster_executor(arguments.scheduler) as executor, progress_bar() as progress:
        found = verification.verify(written, files, executor, progress)
    lines = [f"Differs: {difference}" for difference in found.differences] or [verification.VERIFIED]
    print("\n".join([*lines, *note_lines(found.notes)]))
    return int(bool(found.differences))


def _tested(test: Callable[..., Result], arguments: Namespace, job: Job, **more: object) -> Result:
    return chosen(Settings, arguments).run(test, job.tables[0], job.executor, progress=job.progress, **more)


def _content(name: str) -> bytes:
    try:
        return Path(name).read_bytes()
    except OSError as error:
        raise InputError(f'Cannot read "{name}": {error.strerror}. Check the path.') from error
