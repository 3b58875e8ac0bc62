"""Distribution factors of the DC approximation: for an injection (PTDF) and for an outage (LODF)."""

import numpy as np

from powerflow_cli.errors import named
from powerflow_cli.model.arrays import Flags, Integers, Reals
from powerflow_cli.model.network import SLACK
from powerflow_cli.studies.contingency.splits import Splits
from powerflow_cli.studies.matrix.axes import branch_axis, bus_axis
from powerflow_cli.studies.matrix.dense import dense, require_room
from powerflow_cli.studies.matrix.flows import LEAST_DETOUR, Flows, flows_of, snapped
from powerflow_cli.studies.matrix.result import Part, Request
from powerflow_cli.studies.matrix.thevenin import thevenin_reactances

THEVENIN_COST = 1000  # about as long as this many columns of the LODF
LODF = (
    "The change of DC flow in each branch (row), as a share of what the branch taken out (column) carried before.\n"
    "Flows count from the from bus. A branch whose loss splits the network has no value."
)


def ptdf(request: Request) -> Part:
    network = request.network
    rows, columns = request.picked(branch_axis(network), bus_axis(network))
    flows = flows_of(network, request.options.distributed_slack)
    values = dense(rows.indices, columns.indices, float, flows.of_injection_at, flows.in_branch)
    slacks = named("bus", network.buses.number[flows.circuit.roles.bus_kind == SLACK].tolist())
    taker = "its island's generators, by their scheduled output" if flows.share.any() else f"the slack, {slacks}"
    convention = (
        "The MW of DC flow in each branch (row), counted from its from bus, for 1 MW injected at a bus (column)\n"
        f"and taken out at {taker}."
    )
    return Part(values, rows, columns, convention, tuple(flows.circuit.roles.warnings))


def lodf(request: Request) -> Part:
    network = request.network
    rows, columns = request.picked(branch_axis(network), branch_axis(network))
    require_room(len(rows.indices), len(columns.indices), float)
    flows = flows_of(network, request.options.distributed_slack)
    splits, warnings = Splits(flows.circuit), list(flows.circuit.roles.warnings)
    splitting = np.array([splits.lost_buses(branch).size > 0 for branch in columns.indices.tolist()], bool)
    values, pending = np.full((len(rows.indices), len(columns.indices)), np.nan, order="F"), ~splitting
    if pending.sum() > len(rows.indices) + THEVENIN_COST:
        pending &= ~_fill_by_rows(values, flows, rows.indices, columns.indices, pending)
    for place in np.flatnonzero(pending):
        values[:, place] = flows.of_outage(columns.indices[place])[rows.indices]
    if splitting.any():
        where = named("branch", columns.labels[splitting])
        warnings.append(f"No value for the loss of {where}, which would split the network.")
    return Part(values, rows, columns, LODF, tuple(warnings))


def _fill_by_rows(values: Reals, flows: Flows, rows: Integers, columns: Integers, wanted: Flags) -> Flags:
    """Fill the wanted columns from rows of the PTDF where that is accurate, and flag those."""
    detour = (1 - flows.model.susceptance * thevenin_reactances(flows.model))[columns]
    done = wanted & (abs(detour) > LEAST_DETOUR) & ~flows.grid.is_switch[columns]
    outages, detour = columns[done], detour[done]
    for place, branch in enumerate(rows.tolist()):
        factors = np.where(outages == branch, -1, flows.across(flows.in_branch(branch))[outages] / detour)
        values[place, done] = snapped(factors * flows.carries[outages])
    return done
