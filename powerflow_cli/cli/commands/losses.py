import click

from powerflow_cli.cli import options
from powerflow_cli.cli.output import Output
from powerflow_cli.errors import InputError
from powerflow_cli.model.network import Network
from powerflow_cli.reporters.losses import LossesReport
from powerflow_cli.studies.economics.losses import losses


@click.command("losses")
@click.option("--reference", type=int, metavar="BUS", help="The bus that gives way to an injection.  [default: slack]")
@click.option("--formula", is_flag=True, help="Add Kron's loss formula, and its error at other dispatches.")
@click.option(
    "--top",
    type=click.IntRange(0),
    default=10,
    metavar="N",
    help="For text: branches to list, or 0 for all.  [default: 10]",
)
@click.option("--table", type=options.Choice(["buses", "branches"]), help="The one table for CSV.")
@options.solver_options()
@options.output_options
@options.case_argument
def command(
    network: Network,
    solver: options.Keywords,
    output: Output,
    reference: int | None,
    formula: bool,
    top: int,
    table: str | None,
) -> None:
    """Show the losses, and each bus's incremental loss and penalty factor.

    A bus's incremental loss is what the branches lose more when it injects one more MW and the reference gives way.
    Its penalty factor is 1 / (1 - incremental loss).

    \b
    Examples:
      pf losses ieee14
      pf losses ieee118 --reference 10 --top 5
      pf losses ieee30 --format csv --table branches
      pf losses wood6 --formula -o formula.json
    """
    if table and output.form != "csv":
        raise InputError("--table picks the table of CSV output; give it with --format csv.")
    found = losses(network, reference=reference, formula=formula, **solver)
    output.emit(LossesReport(found, top), found.solution.warnings, table)
