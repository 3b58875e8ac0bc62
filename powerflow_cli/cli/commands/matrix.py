from collections.abc import Callable
from pathlib import Path

import click

from powerflow_cli.cli import options
from powerflow_cli.cli.output import FORMATS, SHORT_FORMATS, Output, reporting_unsolved
from powerflow_cli.cli.parameters import Choice, bundle, in_section
from powerflow_cli.cli.targets import names_folder
from powerflow_cli.errors import InputError
from powerflow_cli.files import Content
from powerflow_cli.model.network import Network
from powerflow_cli.reporters.matrix import exports
from powerflow_cli.reporters.matrix.report import MatrixReport
from powerflow_cli.studies.matrix.study import KINDS, matrix

FILE_FORMATS = ("mtx", "npz")
EXPORTS: dict[str, Callable[[MatrixReport], Content]] = {
    "csv": exports.comma_separated,
    "mtx": exports.matrix_market,
    "npz": exports.numpy_archive,
}


def _output(form: str | None, path: Path | None, timing: bool) -> Output:
    extension = path.suffix.lower().removeprefix(".") if path else ""
    if form == "csv" and path and path != Path("-") and names_folder(path):
        path /= "matrix.csv"
    output = Output(form or (extension if extension in FILE_FORMATS else None), path, timing)
    if output.form == "npz" and not output.path:
        raise InputError("npz is a binary format; name a file for it, as in -o matrix.npz.")
    return output


option = in_section("Output")
output_options = bundle(
    "output",
    _output,
    option(
        "--format",
        "form",
        type=Choice([*FORMATS, *FILE_FORMATS], SHORT_FORMATS),
        help="By default text, or what -o's extension says; mtx is Matrix Market.",
    ),
    option("-o", "--output", "path", type=options.file_path, help="Write there."),
    option("--timing", is_flag=True, help="Add how long it took."),
)


@options.command("matrix")
@click.option("--rows", multiple=True, metavar="LABELS", help="Only these, as 1,2,5..9; a branch may be 4-5.")
@click.option("--columns", multiple=True, metavar="LABELS", help="Only these; nothing else is computed.")
@click.option("--keep", multiple=True, metavar="BUSES", help="Kron-reduce ybus to these buses.")
@click.option("--layout", type=Choice(["grid", "entries"]), help="For text, Markdown and CSV.")
@output_options
@options.solver_options()
@options.case_argument
@click.argument("kind", type=Choice(list(KINDS)), metavar="KIND")
@reporting_unsolved
def command(
    network: Network,
    kind: str,
    rows: tuple[str, ...],
    columns: tuple[str, ...],
    keep: tuple[str, ...],
    layout: str | None,
    solver: options.Keywords,
    output: Output,
) -> None:
    """Show or export a network matrix.

    \b
    KIND is one of:
      ybus, zbus            bus admittances, and their inverse
      bprime, bdoubleprime  B' and B'' of the XB scheme, or of BX with --method fdbx
      bdc                   the DC susceptance matrix
      incidence             branches by buses
      jacobian              at the solution that the solver options give
      ptdf, lodf            DC flow factors for an injection, and for an outage

    \b
    Examples:
      pf matrix ybus4 ybus
      pf matrix ieee14 ybus --keep 1,2,3,6,8
      pf matrix ieee118 ptdf --rows 8-5,30-17 --columns 10..15
      pf matrix ieee118 jacobian -o jacobian.mtx
    """
    found = matrix(network, kind, rows=rows or None, columns=columns or None, keep=keep or None, **solver)
    report = MatrixReport(found, layout)
    if output.form == "json":
        output.export(exports.json_document(output.timed(report), found), found.warnings)
    elif output.form in EXPORTS:
        output.export(EXPORTS[output.form](report), found.warnings)
    else:
        output.emit(report, found.warnings)
