"""The flags. Nothing heavy is imported here, so that --help and usage errors are prompt."""

import argparse
import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " ", "bar": "|"}
_DECIMAL_MARKS = {"point": ".", "comma": ","}
_FIT = """\
Find the differential equations behind the time series in FILE, with error bars.
A file with a time column and state columns needs no flag.

COL is a column's name or its position from 1; NAME=COL gives it a short name.
TERM is such as x^2*y or "sin(x)"; "x: TERM, TERM" is for the equation of x alone."""
_EXAMPLES = """\
examples:
  bdsi fit counts.csv --out fit
  bdsi fit swing.xlsx --states a=Angle --order 2 --degree 1 --terms "sin(a)"
  bdsi fit rig.txt --dt 0.01 --states y=2 --inputs u=1 --degree 3
  bdsi fit decay.csv --structure "A: A" "B: A, B\""""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        if message.endswith("required: FILE"):
            message += " (put it before the flags)"
        self.exit(2, f"{self.prog}: {message}. See {self.prog} --help.\n")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print(f"bdsi {version('bdsi')}")
        parser.exit()


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="bdsi", description="Bayesian dynamical system identification.")
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    fit = commands.add_parser(
        "fit",
        help="equations with error bars from a file of time series",
        usage="bdsi fit FILE [flags]",
        prog="bdsi fit",
        description=_FIT,
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # an abbreviation would break when a flag is added
    )
    commands.add_parser("reproduce", help="rebuild the paper; further arguments go to Snakemake")
    fit.add_argument(
        "file", metavar="FILE", type=Path, help="CSV, TSV, spaced columns, xlsx or Parquet"
    )
    _add_columns(fit.add_argument_group("columns").add_argument)
    _add_model(fit.add_argument_group("model").add_argument)
    _add_output(fit.add_argument_group("output").add_argument)
    _add_reading(fit.add_argument_group("reading, where a file is ambiguous").add_argument)
    return parser


def _several(metavar: str, **more: Any) -> dict[str, Any]:
    return {"nargs": "+", "action": "extend", "default": [], "metavar": metavar, **more}


def _add_columns(add: Callable[..., Any]) -> None:
    add("--time", metavar="COL", help="numbers, dates or clock times (default: found)")
    add("--dt", metavar="STEP", type=_positive, help="the step between rows, if there is no time")
    add("--states", **_several("COL"), help="default: all other columns of numbers that vary")
    add("--inputs", **_several("COL"), help="measured drives, which get no equation")
    add("--group", **_several("COL"), help="labels that tell runs apart (default: found)")
    add("--where", **_several("COL=VALUE"), help="keep these rows; VALUE may be LOW..HIGH")
    add("--pivot", metavar="COL", help="labels that say which state each row holds")


def _add_model(add: Callable[..., Any]) -> None:
    add("--degree", metavar="N", type=_degree, help="of the polynomials, or none (default: 2)")
    add("--terms", **_several("TERM"), help="candidates besides the polynomials")
    add("--keep", **_several("TERM"), help="terms that are always in the model")
    add("--structure", **_several("TERM"), help="all the terms of an equation that is known")
    add("--order", type=int, choices=(1, 2), default=1, help="2 for x'' from positions alone")
    add("--noise", **_several("STD"), help="known noise: one for all, one each, or NAME=STD")
    add(
        "--noise-model",
        choices=("auto", "additive", "proportional"),
        default="auto",
        help="whether noise grows with the state (default: auto)",
    )


def _add_output(add: Callable[..., Any]) -> None:
    add("--out", metavar="DIR", type=Path, help="write tables, the model and plots there")
    add("--overwrite", action="store_true", help="even over files that bdsi did not write")
    add("--simulate", metavar="UNTIL", type=_finite, help="also write a simulation up to this time")
    add("--latex", action="store_true", help="also print the equations as LaTeX")
    add("--check", action="store_true", help="say how the file is read, and fit nothing")
    add("--progress", action=argparse.BooleanOptionalAction, help="default: for long fits")


def _add_reading(add: Callable[..., Any]) -> None:
    add("--skip", **_several("LINE", type=_lines), help="leave out lines, such as 34 or 50-60")
    add("--missing", **_several("WORD"), help="further spellings of a missing value")
    add("--split", action="store_true", help="start a new run wherever time runs backwards")
    add("--sort", action="store_true", help="put the rows of each run in order of time")
    add("--average", action="store_true", help="take the mean of rows with the same time")
    add("--dates", choices=("day-first", "month-first"), help="how to read 01/02/2024")
    add("--time-format", metavar="FORMAT", help="as for strptime, such as %%d/%%m/%%y")
    add(
        "--time-unit",
        choices=("seconds", "minutes", "hours", "days", "years"),
        help="for dates and clock times (default: from the step)",
    )
    add("--decimal", metavar="MARK", type=_decimal, help="point or comma, to read 1,234 by")
    add("--separator", metavar="SEP", type=_separator, help="comma, semicolon, tab, space, ...")
    add("--header", metavar="LINE", type=_count, help="the line of the names; 0 for none")
    add("--sheet", metavar="NAME", help="of a workbook, by name or position")
    add("--encoding", metavar="NAME", help="such as cp1250")


def _finite(text: str) -> float:
    """Also a ratio, since a step is often known as one over a sampling rate."""
    try:
        top, slash, bottom = text.partition("/")
        value = float(top) / (float(bottom) if slash else 1)
    except (ValueError, ZeroDivisionError):
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"give a number such as 0.01 or 1/250, not {text!r}")
    return value


def _positive(text: str) -> float:
    if _finite(text) <= 0:
        raise argparse.ArgumentTypeError(f"give a number above 0, not {text!r}")
    return _finite(text)


def _count(text: str) -> int:
    if not re.fullmatch("[0-9]{1,9}", text):
        raise argparse.ArgumentTypeError(f"give a whole number, 0 or more, not {text!r}")
    return int(text)


def _degree(text: str) -> int | str:
    return "none" if text.lower() == "none" else _count(text)


def _lines(text: str) -> range:
    span = re.fullmatch("([1-9][0-9]{0,8})(?:-([0-9]{1,9}))?", text)
    if not span or int(span[2] or span[1]) < int(span[1]):
        raise argparse.ArgumentTypeError(f"give a line such as 34, or lines as 50-60, not {text!r}")
    return range(int(span[1]), int(span[2] or span[1]) + 1)


def _decimal(text: str) -> str:
    if text not in (*_DECIMAL_MARKS, ".", ","):
        raise argparse.ArgumentTypeError(f"give point or comma, not {text!r}")
    return _DECIMAL_MARKS.get(text, text)


def _separator(text: str) -> str:
    separator = _SEPARATORS.get(text, text)
    if len(separator) != 1 or separator in '"\r\n':
        raise argparse.ArgumentTypeError(
            f"give comma, semicolon, tab, space, bar or one character, not {text!r}"
        )
    return separator
