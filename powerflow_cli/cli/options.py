"""The options that commands share, so that one name means one thing everywhere."""

from __future__ import annotations

import functools
import math
import os
from collections.abc import Sequence
from typing import Any

import click

from powerflow_cli.cli.output import FORMATS, SHORT_FORMATS, Output, reporting_unsolved
from powerflow_cli.cli.parameters import CaseName, Choice, Command, Decorator, FilePath, bundle, in_section
from powerflow_cli.cli.plot import optional_plot
from powerflow_cli.cli.targets import protect
from powerflow_cli.model.network import Network
from powerflow_cli.parsers import parse
from powerflow_cli.parsers.formats import READERS
from powerflow_cli.parsers.options import ReadOptions
from powerflow_cli.parsers.source import load_source
from powerflow_cli.solvers.options import ALIASES, METHODS, STARTS

Keywords = dict[str, Any]


def _read_and_change(case: str, scale: Sequence[float], scale_load: Sequence[float], **options: Any) -> Network:
    edits = {name: options.pop(name) for name in ("outage", "add_line", "inject", "transfer")}
    source = load_source(case)
    protect(*(file.path for file in source.files + source.siblings), *[os.path.dirname(case)] * bool(source.siblings))
    network = parse(source, ReadOptions(**options))
    if not (scale or scale_load or any(edits.values())):
        return network
    from powerflow_cli.model.edits import what_if

    return what_if(network, scale=math.prod(scale), scale_load=math.prod(scale_load), **edits)


command = functools.partial(click.command, cls=Command)
_solve, _emit = in_section("Solver"), in_section("Output")
_edit, _read = in_section("What if (each may repeat)"), in_section("Where the file leaves it open")
file_path = FilePath(readable=False)

_READER = (
    _read("--input-format", type=Choice(list(READERS)), help="The case's format; by default found from its content."),
    _read("--encoding", metavar="NAME", help="The code page of a text file that is not Unicode, such as cp1251."),
    _read("--bus-types", type=Choice(["matpower", "saadat", "slack-first", "cdf"]), help="CSV: what type codes mean."),
    _read("--slack-bus", metavar="BUS", help="CSV: the slack's number or name."),
    _read("--charging", type=Choice(["total", "half"]), help="CSV: how much of a line's charging B is."),
    _read("--power-unit", type=Choice(["mw", "kw", "pu"]), help="CSV: the unit of powers."),
    _read("--impedance-unit", type=Choice(["pu", "percent", "ohm"]), help="CSV: the unit of R and X."),
    _read("--shunt-unit", type=Choice(["mvar", "pu"]), help="CSV: the unit of bus shunts."),
    _read("--base-mva", type=float, metavar="MVA", help="CSV: the system base. CDF: the same, if it has none."),
    _read("--base-kv", type=float, metavar="KV", help="CSV: the nominal voltage of buses that have none."),
    _read("--decimal", type=Choice(["point", "comma"]), help="CSV: the decimal mark."),
)
_WHAT_IF = (
    _edit("--outage", multiple=True, metavar="WHAT", help="Take out 4-5, 4-5:2 (second circuit), branch:7 or gen:3."),
    _edit("--add-line", multiple=True, metavar="LINE", help="Add 1-2:r=0.01,x=0.1,b=0.001 (p.u.; rating=MVA too)."),
    _edit("--inject", multiple=True, metavar="POWER", help="Inject 9:p=50,q=10 (MW, MVAr); negative is load."),
    _edit("--transfer", multiple=True, metavar="DEAL", help="Send 2-9:40, that is 40 MW in at 2 and out at 9."),
    _edit("--scale-load", multiple=True, type=float, metavar="FACTOR", help="Multiply P and Q of every load."),
    _edit("--scale", multiple=True, type=float, metavar="FACTOR", help="Multiply those and every generator's P."),
)
_METHOD = _solve(
    "--method",
    type=Choice(METHODS, ALIASES),
    default="newton",
    metavar="NAME",
    help=f"{', '.join(METHODS)}; or for short {', '.join(ALIASES)}.  [default: newton]",
)
_SOLVER = (
    _solve(
        "--start",
        type=Choice(STARTS),
        default="auto",
        help="auto: the file's voltages if they serve, else an estimate; case, flat: exactly that, with no rescue.",
    ),
    _solve("--tol", type=float, default=1e-8, metavar="PU", show_default=True, help="The largest power mismatch."),
    _solve("--max-iter", type=int, metavar="N", help="The iteration limit; the default suits the method."),
    _solve("--q-limits/--no-q-limits", default=True, help="Switch PV buses to PQ at reactive limits.  [default: on]"),
    _solve("--q-release/--no-q-release", default=True, help="Let a limited bus return to PV.  [default: on]"),
    _solve("--distributed-slack", is_flag=True, help="Share the imbalance in proportion to scheduled output."),
    _solve("--acceleration", type=float, default=1.0, metavar="FACTOR", help="For Gauss-Seidel; 1.6 is usual."),
)


def _diagnosis(default: bool) -> Decorator:
    help_text = f"Look for the reason when there is no solution.  [default: {'on' if default else 'off'}]"
    return _solve("--diagnosis/--no-diagnosis", default=default, help=help_text)


def solver_options(method: bool = True, diagnosis: bool = True) -> Decorator:
    """Give the command `solver`, the keywords of `solve`."""
    return bundle("solver", dict, *([_METHOD] if method else []), *_SOLVER, _diagnosis(diagnosis))


reader_options = bundle("reader", dict, *_READER)
case_argument = bundle("network", _read_and_change, click.argument("case", type=CaseName()), *_WHAT_IF, *_READER)
_OUTPUT = (
    _emit(
        "--format", "form", type=Choice(FORMATS, SHORT_FORMATS), help="By default text, or what -o's extension says."
    ),
    _emit("-o", "--output", "path", type=file_path, help="Write there: a file, or a folder for CSV tables."),
    _emit("--timing", is_flag=True, help="Add how long it took."),
)


def output_options(*tables: str) -> Decorator:
    """Give the command `output`, and --table if it has tables to choose from."""
    choice = [_emit("--table", type=Choice(tables), metavar="NAME", help=f"For CSV, one of: {', '.join(tables)}.")]
    parameters = bundle("output", Output, *_OUTPUT, *(choice if tables else []))
    return lambda function: parameters(reporting_unsolved(function))


def top_option(default: int, rows: str) -> Decorator:
    help_text = f"For text: how many {rows} to list, or 0 for all.  [default: {default}]"
    return _emit("--top", type=click.IntRange(0), default=default, metavar="N", help=help_text)


units_option = _emit(
    "--units", type=Choice(["pu", "mw"]), default="pu", help="For text: p.u. and radians, or MW, MVAr and degrees."
)
fail_on_violation_option = click.option("--fail-on-violation", is_flag=True, help="Exit 3 if any limit is violated.")
plot_option = bundle(
    "plot",
    optional_plot,
    _emit("--plot", type=file_path, metavar="FILE", help="Draw a figure, as PNG, SVG or PDF."),
)
