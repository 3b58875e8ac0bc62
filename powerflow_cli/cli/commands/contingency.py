import sys

import click

from powerflow_cli.cli import options
from powerflow_cli.cli.messages import progress
from powerflow_cli.cli.output import VIOLATION, Output
from powerflow_cli.cli.parallel import parallel_options
from powerflow_cli.model.network import Network
from powerflow_cli.reporters.contingency import ContingencyReport
from powerflow_cli.studies.contingency.study import contingency


@options.command("contingency")
@click.option("--generators", is_flag=True, help="Add each generator's outage.")
@click.option("--only", multiple=True, metavar="LIST", help="Just these outages, such as branch:7,4-5,gen:3.")
@options.top_option(20, "rows of each table")
@options.fail_on_violation_option
@options.solver_options(diagnosis=False)
@options.output_options()
@parallel_options
@options.case_argument
def command(
    network: Network,
    solver: options.Keywords,
    output: Output,
    parallel: options.Keywords,
    generators: bool,
    only: tuple[str, ...],
    top: int,
    fail_on_violation: bool,
) -> int:
    """Solve each outage in turn, and rank the worst.

    Where an outage splits an island, its larger part is solved and the other buses are reported as lost.

    \b
    Examples:
      pf contingency ieee30
      pf contingency wood6 --generators --method dc --format csv
      pf contingency ieee118 --only branch:7,4-5 --format json
    """
    found = contingency(network, generators=generators, only=only, progress=progress, **parallel, **solver)
    output.emit(ContingencyReport(found, top or sys.maxsize), found.base.warnings)
    return VIOLATION if fail_on_violation and not found.is_secure else 0
