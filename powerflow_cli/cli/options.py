"""The options that commands share, so that one name means one thing everywhere."""

from __future__ import annotations

import functools
import math
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import click

from powerflow_cli.cli.output import FORMATS, Output, protect, reporting_unsolved
from powerflow_cli.cli.plot import optional_plot
from powerflow_cli.errors import did_you_mean, listed
from powerflow_cli.model.network import Network
from powerflow_cli.parsers import parse
from powerflow_cli.parsers.formats import READERS
from powerflow_cli.parsers.options import ReadOptions
from powerflow_cli.parsers.source import load_source
from powerflow_cli.solvers.options import ALIASES, METHODS, STARTS

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]
Keywords = dict[str, Any]


class Choice(click.Choice):  # type: ignore[type-arg]
    """One of some words, in any letter case, with a suggestion for a near miss."""

    def __init__(self, words: Sequence[str], aliases: Mapping[str, str] | None = None) -> None:
        super().__init__(words)
        self.aliases = aliases or {}

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> str:
        word = self.aliases.get(value.lower(), value.lower())
        if word not in self.choices:
            self.fail(f"'{value}'.{did_you_mean(word, self.choices)} There are {listed(self.choices, 12)}.", param, ctx)
        return word


class CaseName(click.ParamType):  # type: ignore[type-arg]
    """A path, "-" or a bundled case's name, which no output may overwrite."""

    name = "case"

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> str:
        protect(value)
        return value

    def shell_complete(self, ctx: click.Context, param: click.Parameter, incomplete: str) -> list[Any]:
        from click.shell_completion import CompletionItem

        from powerflow_cli.parsers.bundled import bundled_cases

        names = [name for name in bundled_cases() if incomplete and name.startswith(incomplete)]
        has_files = any(name.startswith(incomplete) for name in os.listdir())
        return [CompletionItem(incomplete, "file")] if has_files or not names else list(map(CompletionItem, names))


class FilePath(click.Path):
    """Gives a Path. pathlib takes longer to import than a small case to solve, so it waits until one is named."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        from pathlib import Path

        return Path(os.fsdecode(super().convert(value, param, ctx)))


def bundle(name: str, build: Callable[..., Any], *parameters: Decorator) -> Decorator:
    """Return a decorator that adds the parameters to a command, and hands it `build(**their values)` as `name`."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(command)
        def bundled(**values: Any) -> Any:
            own = {parameter.name: values.pop(parameter.name) for parameter in added}
            return command(**values, **{name: build(**own)})

        declared = vars(bundled).setdefault("__click_params__", [])
        known = len(declared)
        for parameter in reversed(parameters):
            parameter(bundled)
        added = declared[known:]
        return bundled

    return decorate


def _read_and_change(case: str, scale: Sequence[float], scale_load: Sequence[float], **options: Any) -> Network:
    edits = {name: options.pop(name) for name in ("outage", "add_line", "inject", "transfer")}
    source = load_source(case)
    protect(*(file.path for file in source.files + source.siblings), *[os.path.dirname(case)] * bool(source.siblings))
    network = parse(source, ReadOptions(**options))
    if not (scale or scale_load or any(edits.values())):
        return network
    from powerflow_cli.model.edits import what_if

    return what_if(network, scale=math.prod(scale), scale_load=math.prod(scale_load), **edits)


option = click.option
file_path = FilePath(readable=False)

_READER = (
    option("--input-format", type=Choice(list(READERS)), help="The case's format; by default found from its content."),
    option("--encoding", metavar="NAME", help="The code page of a text file that is not Unicode, such as cp1251."),
    option("--bus-types", type=Choice(["matpower", "saadat", "slack-first", "cdf"]), help="CSV: what type codes mean."),
    option("--slack-bus", metavar="BUS", help="CSV: the slack's number or name."),
    option("--charging", type=Choice(["total", "half"]), help="CSV: how much of a line's charging B is."),
    option("--power-unit", type=Choice(["mw", "kw", "pu"]), help="CSV: the unit of powers."),
    option("--impedance-unit", type=Choice(["pu", "percent", "ohm"]), help="CSV: the unit of R and X."),
    option("--shunt-unit", type=Choice(["mvar", "pu"]), help="CSV: the unit of bus shunts."),
    option("--base-mva", type=float, metavar="MVA", help="CSV, CDF: the system base, if the file has none."),
    option("--base-kv", type=float, metavar="KV", help="CSV: the nominal voltage of buses that have none."),
    option("--decimal", type=Choice(["point", "comma"]), help="CSV: the decimal mark."),
)
_WHAT_IF = (
    option("--outage", multiple=True, metavar="WHAT", help="Take out 4-5, 4-5:2 (second circuit), branch:7 or gen:3."),
    option("--add-line", multiple=True, metavar="LINE", help="Add 1-2:r=0.01,x=0.1,b=0.001 (p.u.; rating=MVA too)."),
    option("--inject", multiple=True, metavar="POWER", help="Inject 9:p=50,q=10 (MW, MVAr); negative is load."),
    option("--transfer", multiple=True, metavar="DEAL", help="Send 2-9:40, that is 40 MW in at 2 and out at 9."),
    option("--scale-load", multiple=True, type=float, metavar="FACTOR", help="Multiply P and Q of every load."),
    option("--scale", multiple=True, type=float, metavar="FACTOR", help="Multiply those and every generator's P."),
)
_METHOD = option(
    "--method",
    type=Choice(METHODS, ALIASES),
    default="newton",
    metavar="NAME",
    help=f"{', '.join(METHODS)}; or for short {', '.join(ALIASES)}.  [default: newton]",
)
_SOLVER = (
    option(
        "--start",
        type=Choice(STARTS),
        default="auto",
        help="auto: the file's voltages if they serve, else an estimate; case, flat: exactly that, with no rescue.",
    ),
    option("--tol", type=float, default=1e-8, metavar="PU", show_default=True, help="The largest power mismatch."),
    option("--max-iter", type=int, metavar="N", help="The iteration limit; the default suits the method."),
    option("--q-limits/--no-q-limits", default=True, help="Switch PV buses to PQ at reactive limits.  [default: on]"),
    option("--q-release/--no-q-release", default=True, help="Let a limited bus return to PV.  [default: on]"),
    option("--distributed-slack", is_flag=True, help="Share the imbalance in proportion to scheduled output."),
    option("--acceleration", type=float, default=1.0, metavar="FACTOR", help="For Gauss-Seidel; 1.6 is usual."),
)


def _diagnosis(default: bool) -> Decorator:
    help_text = f"Look for the reason when there is no solution.  [default: {'on' if default else 'off'}]"
    return option("--diagnosis/--no-diagnosis", default=default, help=help_text)


def solver_options(method: bool = True, diagnosis: bool = True) -> Decorator:
    """Give the command `solver`, the keywords of `solve`."""
    return bundle("solver", dict, *([_METHOD] if method else []), *_SOLVER, _diagnosis(diagnosis))


reader_options = bundle("reader", dict, *_READER)
case_argument = bundle("network", _read_and_change, click.argument("case", type=CaseName()), *_WHAT_IF, *_READER)
_output = bundle(
    "output",
    Output,
    option("--format", "form", type=Choice(FORMATS), help="By default text, or what -o's extension says."),
    option("-o", "--output", "path", type=file_path, help="Write there: a file, or a folder for all CSV tables."),
    option("--timing", is_flag=True, help="Add how long it took."),
)


def output_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give the command `output`."""
    return _output(reporting_unsolved(command))


units_option = option(
    "--units", type=Choice(["pu", "mw"]), default="pu", help="For text: p.u. and radians, or MW, MVAr and degrees."
)
fail_on_violation_option = option("--fail-on-violation", is_flag=True, help="Exit 3 if any limit is violated.")
plot_option = bundle(
    "plot", optional_plot, option("--plot", type=file_path, metavar="FILE", help="Draw a figure, as PNG, SVG or PDF.")
)
