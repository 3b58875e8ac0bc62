import click

from powerflow_cli.cli import options
from powerflow_cli.cli.output import Output
from powerflow_cli.model.network import Network
from powerflow_cli.reporters.losses import LossesReport
from powerflow_cli.studies.economics.losses import losses


@click.command("losses")
@click.option("--reference", type=int, metavar="BUS", help="The bus that gives way to an injection.  [default: slack]")
@click.option("--formula", is_flag=True, help="Add Kron's loss formula, and its error at other dispatches.")
@click.option(
    "--top", type=click.IntRange(0), default=10, metavar="N", help="List the N branches that lose most.  [default: 10]"
)
@options.solver_options()
@options.output_options
@options.case_argument
def command(
    network: Network, solver: options.Keywords, output: Output, reference: int | None, formula: bool, top: int
) -> None:
    """Show the losses, and each bus's incremental loss and penalty factor.

    A bus's incremental loss is what the branches lose more when it injects one more MW and the reference gives way.
    Its penalty factor is 1 / (1 - incremental loss).

    \b
    Examples:
      pf losses ieee14
      pf losses ieee118 --reference 10 --top 5 --format csv
      pf losses wood6 --formula -o formula.json
    """
    found = losses(network, reference=reference, formula=formula, top=top, **solver)
    output.emit(LossesReport(found), found.solution.warnings)
