"""The commands and their flags."""

import argparse
import re
from collections.abc import Sequence
from difflib import get_close_matches
from importlib.metadata import version
from typing import NoReturn

SPEC_HELP = """\
A SPEC is name:key=value:key=a,b,c. Commas sweep, and a value in square brackets is literal.
The name may be a .py file. `ddbench list NAME` shows the parameters. For example:

  ddbench run --case channels:contrast=1e2,1e6 --solver asm:coarse=none,geneo --solver ./mine.py
"""
PERTURB_HELP = "change each load in its last bits, to see what rounding does"


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """One line, with the nearest valid name."""
        if wrong := re.search(r"invalid choice: '(.*?)' \(choose from (.*)\)", message):
            message += _suggestion(wrong[1], re.findall(r"[\w-]+", wrong[2]))
        self.exit(2, f"ddbench: {message} (see: {self.prog} --help)\n")


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = Parser(prog="ddbench", description="Benchmarks for domain decomposition solvers.")
    parser.add_argument("--version", action="version", version=f"ddbench {version('ddbench')}")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, epilog: str | None = None) -> Parser:
        sub = subparsers.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            epilog=epilog,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        sub.add_argument("--json", action="store_true", help="print one JSON object a line")
        return sub

    _list_arguments(command("list", "show what can be run, or the parameters of one entry"))
    _run_arguments(command("run", "run solvers on cases, and write a report", SPEC_HELP))
    _validate_arguments(command("validate", "rerun published tables, and judge each number"))
    check = command("check", "test a solver on small problems, and say what is wrong")
    check.add_argument("solver", metavar="SOLVER", help="a SPEC")
    _compare_arguments(command("compare", "exit with 1 if NEW is worse than OLD"))
    report = command("report", "write report.html from stored results")
    report.add_argument("folders", nargs="+", metavar="DIR", help="the first gets the report")
    export = command("export", "write a case as Matrix Market and VTU files")
    export.add_argument("--case", required=True, metavar="SPEC")
    export.add_argument("--out", required=True, metavar="DIR", help="a new or empty folder")

    arguments, unknown = parser.parse_known_args(argv)
    if unknown:
        sub = subparsers.choices[arguments.command]
        flags = re.findall(r"--[\w-]+", sub.format_usage())
        sub.error(f"unknown argument {unknown[0]!r}{_suggestion(unknown[0].split('=')[0], flags)}")
    return arguments


def _suggestion(wrong: str, names: list[str]) -> str:
    return "".join(f"; did you mean {name!r}?" for name in get_close_matches(wrong, names, n=1))


def _list_arguments(parser: Parser) -> None:
    parser.add_argument("section", nargs="?", metavar="cases|solvers|studies|papers")
    parser.add_argument("name", nargs="?", metavar="NAME")


def _run_arguments(parser: Parser) -> None:
    add = parser.add_argument
    add("study", nargs="?", metavar="STUDY", help="a built-in study, or a .toml file")
    add("--case", dest="cases", action="append", default=[], metavar="SPEC", help="add a case")
    add("--solver", dest="solvers", action="append", default=[], metavar="SPEC", help="add one")
    _storage_arguments(parser, "results/STUDY")
    add = parser.add_argument_group("measuring").add_argument
    add("--tol", metavar="X", help="relative residual at which to stop (1e-8)")
    add("--max-iterations", metavar="N", help="at most this many (1000)")
    add("--krylov", metavar="NAME", help="cg, minres, gmres, fgmres or fixed-point (by the traits)")
    add("--spectrum", metavar="exact", help="converge the extreme eigenvalues to five digits")
    add("--norm", metavar="NAME", help="original, iterated, preconditioned, natural or error")
    add("--reference", metavar="NAME", help="what that norm falls from: load, initial or one")
    add("--side", metavar="NAME", help="of GMRES's preconditioner: right or left")
    add("--start", metavar="NAME", help="zero or random")
    add("--perturb", metavar="SEED", help=PERTURB_HELP)
    add("--threads", metavar="N", help="threads for each run (1)")
    add("--repeat", metavar="N", help="time each run so often (1); compare needs 3 or more")
    _limit_arguments(parser)
    parser.add_argument("--scheduler", metavar="ADDRESS", help="send the runs to a Dask cluster")


def _compare_arguments(parser: Parser) -> None:
    add = parser.add_argument
    add("old", metavar="OLD")
    add("new", metavar="NEW")
    add("--markdown", metavar="FILE", help="also write a summary for a pull request")
    add("--junit", metavar="FILE", help="also write JUnit XML")


def _validate_arguments(parser: Parser) -> None:
    add = parser.add_argument
    add(
        "papers",
        nargs="*",
        metavar="PAPER",
        help="from `ddbench list papers` (all), or a .toml file",
    )
    add("--full", action="store_true", help="with the largest rows, and all random samples")
    add("--quick", action="store_true", help="only a few cheap rows of each paper")
    add("--controls", action="store_true", help="see that those rows reject wrong methods")
    add("--perturb", metavar="SEED", help=PERTURB_HELP)
    add("--solver", metavar="SPEC", help="run this solver too, and show it beside the others")
    add("--as", dest="held_to", metavar="METHOD", help="hold that solver to this method's numbers")
    add("--junit", metavar="FILE", help="also write JUnit XML")
    _storage_arguments(parser, "results/validate")
    _limit_arguments(parser, jobs="the cores, up to 4; 1 with --full")


def _storage_arguments(parser: Parser, default: str) -> None:
    add = parser.add_argument
    add("--out", metavar="DIR", help=f"the results folder ({default})")
    add("--no-report", dest="report", action="store_false", help="do not write report.html")
    add("--force", action="store_true", help="repeat the runs that are stored, too")


def _limit_arguments(parser: Parser, jobs: str = "1") -> None:
    add = parser.add_argument_group("limits").add_argument
    add("--jobs", metavar="N", help=f"runs at the same time ({jobs})")
    add("--timeout", metavar="SECONDS", help="for each run (600)")
    add("--memory", metavar="GB", help="for each run (its share of 80%% of the machine's)")
