"""The flags of each command. A flag has the name of its field in the settings, which hold the defaults."""

import argparse
from collections.abc import Callable, Sequence

from qdcore.cli import commands
from qdcore.distances import SCALES
from qdcore.groups.plan import METHODS as GROUP_METHODS
from qdcore.inference.options import DEFAULT_REPLICATES, DEFAULT_SEED, LOOKS, METHODS
from qdcore.kernels import KERNELS
from qdcore.models import MODELS
from qdcore.models.circular import TURNS
from qdcore.models.column_kinds import KINDS
from qdcore.report.record import DECISIONS
from qdcore.settings.view import View
from qdcore.tables import DECIMALS, SEPARATORS, TIMES

Parser = argparse.ArgumentParser


def add_flags(command: str, parser: Parser) -> None:
    fitting = _data, _model, _model_options, _method, _calculation
    flags: dict[str, Sequence[Callable[[Parser], None]]] = {
        "app": [_serving],
        "fit": [*fitting, _all_looks, _judging, _uses, _json],
        "overview": [_file, _splitting, _all_looks, _level, _json],
        "assess": [*fitting, _tuning, _json],
        "scan": [*fitting, _looks, _json],
        "diagnose": [*fitting, _looks, _tuning, _judging, _json],
        "compare": [_data, _models, _model_options, _method, _calculation, _looks, _judging, _json],
        "groups": [_data, _groups, _calculation, _looks, _json],
        "report": [_signing, _data, _model, _model_options, _calculation, _looks, _tuning, _judging, _uses],
        "verify": [_checking],
    }
    parser.set_defaults(run=getattr(commands, command))
    for add in flags[command]:
        add(parser)
    parser.add_argument("--scheduler", metavar="ADDRESS", help="send heavy work to this Dask scheduler")


def _serving(parser: Parser) -> None:
    add = parser.add_argument
    add("--port", type=int, metavar="N", help="default: STREAMLIT_SERVER_PORT, or the first one free from 8501")
    add("--address", default="127.0.0.1", metavar="A", help="default: this machine only")
    add("--no-browser", action="store_true", help="do not open a browser")


def _file(parser: Parser) -> None:
    parser.add_argument("file", metavar="FILE", help="CSV, text, a workbook, Parquet, JSON, Stata or SAS; or a ZIP")
    add = parser.add_argument_group("reading the file (each is guessed unless given)").add_argument
    add("--encoding", metavar="E", help="such as utf-8 or windows-1252")
    add("--separator", choices=SEPARATORS)
    add("--decimal", choices=DECIMALS, help="the decimal mark")
    add("--header", action=argparse.BooleanOptionalAction, help="whether a row names the columns")
    add("--skip-rows", type=int, metavar="N", help="rows above the table")
    add("--sheet", metavar="NAME", help="of a workbook, or the file within an archive")
    add("--total-row", action=argparse.BooleanOptionalAction, help="whether the last row is a total")
    add("--missing", nargs="+", action="extend", metavar="CODE", help="missing-value codes, in place of the usual")
    add("--times", choices=TIMES, help="whether 7:50 is a time of day, or a duration in hours or in minutes")


def _data(parser: Parser) -> None:
    _file(parser)
    add = parser.add_argument
    add("--columns", nargs="+", metavar="A", help="default: all number columns")
    add("--counts", metavar="C", help="the column of frequencies")
    add("--where", action="append", metavar="COLUMN=LABEL", help="use only the rows with this label; may be repeated")
    add("--angle-unit", choices=TURNS, help="the data are angles; times of day are hours by default")


def _splitting(parser: Parser) -> None:
    add = parser.add_argument
    add("--columns", nargs="+", metavar="A", help="default: all")
    add("--by", metavar="COLUMN", help="give a row for each of this column's groups")
    add("--kind", action="append", dest="kinds", metavar="COLUMN=KIND", help=f"correct a guess: {', '.join(KINDS)}")


def _model(parser: Parser) -> None:
    parser.add_argument("--model", metavar="M", help=f"default: normal. One of {', '.join(MODELS)}")


def _models(parser: Parser) -> None:
    parser.add_argument("--models", nargs="+", metavar="M", help="default: all that suit the data")


def _model_options(parser: Parser) -> None:
    add = parser.add_argument
    add("--param", action="append", dest="params", metavar="NAME=JSON", help="hold a parameter fixed; may be repeated")
    add("--kernel", metavar="K", help=f"default: the model's own. One of {', '.join(KERNELS)}")
    add("--scale", choices=SCALES, help="apply the kernel to normal scores, or to the data")
    add = parser.add_argument_group("rows that are not exact, or not alike").add_argument
    add("--event", metavar="C", help="a column that is 1 or yes if observed, not censored; or C=LABEL, as status=2")
    add("--bounds", nargs=2, metavar=("LOW", "HIGH"), help="two columns between which each value lies")
    add("--truncate", nargs=2, type=float, metavar=("LOW", "HIGH"), help="all that could be recorded; may be inf")
    add("--mass-at", nargs="+", action="extend", type=float, metavar="V", help="values with shares of their own")
    add("--given", nargs="+", action="extend", metavar="A", help="columns that the model's location depends on")
    add("--serial", action="store_true", default=None, help="the rows are in time order, and may be correlated")


def _method(parser: Parser) -> None:
    parser.add_argument("--method", choices=METHODS)


def _looks(parser: Parser, default: str = "scan") -> None:
    about = "the scan alone, or with the looks at skew, tails and extremes; default: %(default)s"
    parser.add_argument("--looks", choices=LOOKS, default=default, help=about)


def _all_looks(parser: Parser) -> None:
    _looks(parser, "all")


def _grouping(parser: Parser, *, required: bool) -> None:
    add = parser.add_mutually_exclusive_group(required=required).add_argument
    add("--by", metavar="COLUMN", help="the column of group labels")
    add("--against", metavar="FILE2", help="a second file with the same columns, as the other group")
    add("--wide", action="store_true", help="each column is a group, of any length")


def _groups(parser: Parser) -> None:
    _grouping(parser, required=True)
    parser.add_argument("--dof", type=float, metavar="X", help="test at this DOF alone; default: the whole range")
    parser.add_argument("--method", choices=GROUP_METHODS, help="default: permutation, unless the sample is large")


def _calculation(parser: Parser) -> None:
    parser.add_argument("--replicates", type=int, metavar="N", help=f"default: {DEFAULT_REPLICATES}")
    parser.add_argument("--seed", type=int, metavar="S", help=f"default: {DEFAULT_SEED}")
    parser.add_argument("--exact", action="store_true", help="use every pair of rows, however many")


def _tuning(parser: Parser) -> None:
    either = parser.add_mutually_exclusive_group()
    either.add_argument("--dof", type=float, metavar="X", help="default: the middle of the range")
    either.add_argument("--bandwidth", type=float, metavar="H")


def _level(parser: Parser) -> None:
    parser.add_argument("--level", type=float, help=f"the significance level; default: {View.level}")


def _judging(parser: Parser) -> None:
    _level(parser)
    parser.add_argument("--tolerance", type=float, metavar="PERCENT", help="the largest effect size that is acceptable")


def _uses(parser: Parser) -> None:
    add = parser.add_argument_group("what the model will be used for").add_argument
    add("--quantile", nargs="+", action="extend", dest="quantiles", type=float, metavar="Q", help="such as 0.99")
    add("--limits", nargs=2, type=float, metavar=("LOW", "HIGH"), help="give the share outside these; may be inf")
    add("--at", action="append", metavar="NAME=VALUE", help="a covariate's value, for those; may be repeated")


def _signing(parser: Parser) -> None:
    add = parser.add_argument
    add("--analyst", required=True, metavar="NAME", help="who is signing")
    add("--decision", required=True, choices=DECISIONS)
    add("--comment", default="", metavar="TEXT", help="needed if the decision goes against the verdict")
    add("--output", required=True, metavar="R.html")
    add("--method", choices=sorted({*METHODS, *GROUP_METHODS}), help="bootstrap is for models, permutation for groups")
    _grouping(parser, required=False)


def _checking(parser: Parser) -> None:
    parser.add_argument("report", metavar="R.html")
    parser.add_argument("files", nargs="+", metavar="FILE")


def _json(parser: Parser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as strict JSON")
