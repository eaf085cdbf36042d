"""The commands and their flags."""

import argparse
from collections.abc import Callable
from typing import Any

from qdcore.cli import commands
from qdcore.cli.serve import serve
from qdcore.distances import SCALES
from qdcore.groups.plan import METHODS as GROUP_METHODS
from qdcore.inference.options import DEFAULT_REPLICATES, DEFAULT_SEED, METHODS
from qdcore.kernels import KERNELS
from qdcore.models import MODELS
from qdcore.models.circular import TURNS
from qdcore.report.record import DECISIONS
from qdcore.tables import DECIMALS, SEPARATORS

Parser = argparse.ArgumentParser


def build_parser() -> Parser:
    parser = Parser(prog="qdcore", description="Does this model fit my data, and if not, where?", allow_abbrev=False)
    choices = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")

    def command(name: str, run: Callable[..., Any], about: str, *groups: Callable[[Parser], None]) -> Parser:
        sub = choices.add_parser(name, help=about, description=about, allow_abbrev=False)
        sub.set_defaults(run=run)
        for add in groups:
            add(sub)
        sub.add_argument("--scheduler", metavar="ADDRESS", help="send heavy work to this Dask scheduler")
        return sub

    app = command("app", serve, "Start the dashboard.")
    app.add_argument("--port", type=int, metavar="N", help="default: 8501, or the next one free")
    app.add_argument("--address", default="127.0.0.1", metavar="A", help="default: this machine only")
    app.add_argument("--no-browser", action="store_true", help="do not open a browser")

    fitting = _data, _model, _model_options, _method, _calculation
    command("assess", commands.assess, "Test a model at one DOF.", *fitting, _tuning, _json)
    command("scan", commands.scan, "Test a model across the range of DOF, with one verdict.", *fitting, _json)
    command(
        "diagnose", commands.diagnose, "Say where a model fails, and by how much.", *fitting, _tuning, _judging, _json
    )
    comparing = _data, _model_options, _method, _calculation, _json
    compare = command("compare", commands.compare, "Rank several models.", *comparing)
    compare.add_argument("--models", nargs="+", metavar="M", help="default: all that suit the data")

    groups = command("groups", commands.groups, "Test whether groups are alike.", _data, _calculation, _json)
    _grouping(groups, required=True)
    groups.add_argument("--dof", type=float, metavar="X", help="test at this DOF alone; default: the whole range")
    groups.add_argument("--method", choices=GROUP_METHODS, help="default: permutation, unless the sample is large")

    about = "Write a sign-off report, on a model or (with --by or --against) on whether groups are alike."
    report = command("report", commands.report, about, _data, _model, _model_options, _calculation, _tuning, _judging)
    _grouping(report, required=False)
    report.add_argument(
        "--method", choices=sorted({*METHODS, *GROUP_METHODS}), help="bootstrap is for models, permutation for groups"
    )
    report.add_argument("--analyst", required=True, metavar="NAME", help="who is signing")
    report.add_argument("--decision", required=True, choices=DECISIONS)
    report.add_argument("--comment", default="", metavar="TEXT", help="needed if the decision goes against the verdict")
    report.add_argument("--output", required=True, metavar="R.html")

    verify = command("verify", commands.verify, "Check a report against its data.")
    verify.add_argument("report", metavar="R.html")
    verify.add_argument("files", nargs="+", metavar="FILE")
    return parser


def _data(parser: Parser) -> None:
    parser.add_argument("file", metavar="FILE", help="CSV, TSV, text, Excel, Parquet or JSON records")
    parser.add_argument("--columns", nargs="+", metavar="A", help="default: all number columns")
    parser.add_argument("--counts", metavar="C", help="the column of frequencies")
    reading = parser.add_argument_group("reading the file (each is guessed unless given)")
    reading.add_argument("--encoding", metavar="E", help="such as utf-8 or windows-1252")
    reading.add_argument("--separator", choices=SEPARATORS)
    reading.add_argument("--decimal", choices=DECIMALS, help="the decimal mark")
    reading.add_argument("--header", action=argparse.BooleanOptionalAction, help="whether a row names the columns")
    reading.add_argument("--skip-rows", type=int, metavar="N", help="rows above the table")
    reading.add_argument("--sheet", metavar="NAME", help="of a workbook")
    reading.add_argument("--total-row", action=argparse.BooleanOptionalAction, help="whether the last row is a total")


def _model(parser: Parser) -> None:
    parser.add_argument("--model", metavar="M", help=f"default: normal. One of {', '.join(MODELS)}")


def _model_options(parser: Parser) -> None:
    parser.add_argument("--param", action="append", metavar="NAME=JSON", help="hold a parameter fixed; may be repeated")
    parser.add_argument("--angle-unit", choices=TURNS)
    parser.add_argument("--kernel", metavar="K", help=f"default: the model's own. One of {', '.join(KERNELS)}")
    parser.add_argument("--scale", choices=SCALES, help="apply the kernel to normal scores, or to the data")


def _method(parser: Parser) -> None:
    parser.add_argument("--method", choices=METHODS, default=METHODS[0])


def _grouping(parser: Parser, *, required: bool) -> None:
    either = parser.add_mutually_exclusive_group(required=required)
    either.add_argument("--by", metavar="COLUMN", help="the column of group labels")
    either.add_argument("--against", metavar="FILE2", help="a second file with the same columns, as the other group")


def _calculation(parser: Parser) -> None:
    parser.add_argument("--replicates", type=int, default=DEFAULT_REPLICATES, metavar="N", help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=DEFAULT_SEED, metavar="S", help="default: %(default)s")
    parser.add_argument("--exact", action="store_true", help="use every pair of rows, however many")


def _tuning(parser: Parser) -> None:
    either = parser.add_mutually_exclusive_group()
    either.add_argument("--dof", type=float, metavar="X", help="default: the middle of the range")
    either.add_argument("--bandwidth", type=float, metavar="H")


def _judging(parser: Parser) -> None:
    parser.add_argument("--level", type=float, default=0.05, help="the significance level; default: %(default)s")
    parser.add_argument("--tolerance", type=float, metavar="PERCENT", help="the largest effect size that is acceptable")


def _json(parser: Parser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as strict JSON")
