"""The front door of the solvers."""

from collections.abc import Iterator

import numpy as np

from powerflow_cli.errors import counted, named
from powerflow_cli.model.network import Network
from powerflow_cli.solvers.circuit.circuit import Circuit
from powerflow_cli.solvers.options import Options
from powerflow_cli.solvers.results.solution import GAVE_UP, OVERLOADED, Diagnosis, Solution
from powerflow_cli.solvers.search.iteration import Round
from powerflow_cli.solvers.search.ladder import FALSE_ROOT, Attempt, Ladder
from powerflow_cli.solvers.search.limits import MOST_RELEASES


def solve(
    network: Network,
    method: str = "newton",
    start: str = "auto",
    *,
    tol: float = 1e-8,
    max_iter: int | None = None,
    q_limits: bool = True,
    q_release: bool = True,
    distributed_slack: bool = False,
    acceleration: float = 1.0,
    diagnosis: bool = True,
) -> Solution:
    """Solve the power flow. Where there is no solution, `converged` is False and `diagnosis` says why.

    method: newton, newton-cartesian, decoupled, fast-decoupled, fast-decoupled-bx, gauss-seidel or dc.
    start: auto, estimate (ignore the file's voltages), or case or flat (exactly that start, and no rescue).
    tol, max_iter: the largest power mismatch in p.u., and the most iterations between two PV to PQ switches.
    q_limits, q_release: whether PV buses switch to PQ at their reactive limits, and whether they may switch back.
    distributed_slack: whether generators share each island's imbalance in proportion to their schedules.
    acceleration: Gauss-Seidel's factor.
    diagnosis: whether to spend further solves on the reason for a failure.
    """
    options = Options(method, start, tol, max_iter, q_limits, q_release, distributed_slack, acceleration, diagnosis)
    return solve_circuit(Circuit(network, distributed_slack), options.checked())


def solve_circuit(circuit: Circuit, options: Options) -> Solution:
    if circuit.is_dead:
        return Solution(circuit, options, Diagnosis(OVERLOADED, "No solution: no generator is in service."), [])
    with np.errstate(all="ignore"):  # a diverging method overflows, and is then stopped by its mismatch
        return _solve_dc(circuit, options) if options.method == "dc" else _solve_ac(circuit, options)


def _solve_ac(circuit: Circuit, options: Options) -> Solution:
    ladder = Ladder(circuit, options)
    attempt = ladder.climb()
    if attempt.run.converged:
        return Solution(
            circuit, options, attempt.run, attempt.run.rounds, attempt.start, (*_cautions(ladder, attempt),)
        )
    failure = _failure(circuit, options, attempt)
    if options.diagnosis:
        from powerflow_cli.solvers.search.diagnosis import diagnose

        failure = diagnose(ladder, failure)
    return Solution(circuit, options, failure, attempt.run.rounds, attempt.start)


def _solve_dc(circuit: Circuit, options: Options) -> Solution:
    from powerflow_cli.solvers.methods.dc import DcModel

    try:
        model = DcModel(circuit)
    except np.linalg.LinAlgError:
        message = "No solution: the DC susceptance matrix is singular, as negative reactances cancel positive ones."
        return Solution(circuit, options, Diagnosis(OVERLOADED, message), [])
    injection = model.schedule()
    point = model.solve(injection, circuit.equations.share)
    return Solution(circuit, options, point, [Round([float(abs(injection * model.is_free).max()), point.largest])])


def _failure(circuit: Circuit, options: Options, attempt: Attempt) -> Diagnosis:
    run = attempt.run
    size = np.nan_to_num(abs(run.point.mismatch))
    worst = np.argsort(-size, kind="stable")[:5]
    buses = tuple(circuit.bus_numbers(worst[size[worst] > options.tol]))
    iterations = counted(sum(len(one.mismatches) - 1 for one in run.rounds), "iteration")
    message = f"No solution found: {options.method} {run.end} after {iterations} from the {attempt.start} start."
    if buses and run.point.largest < np.inf:
        message += f"\nAt its best the mismatch was {run.point.largest:.2g} p.u., largest at {named('bus', buses[:3])}."
    return Diagnosis(GAVE_UP, message, buses)


def _cautions(ladder: Ladder, attempt: Attempt) -> Iterator[str]:
    circuit, options, run = ladder.circuit, ladder.options, attempt.run
    if attempt.doubt:
        vm = abs(run.point.voltage)
        (lowest,) = circuit.bus_numbers(np.argsort(vm)[:1])
        root = f"a false or low-voltage root (the lowest is {vm.min():.3f} p.u., at bus {lowest})"
        if attempt.doubt == FALSE_ROOT:
            yield f"This is {root}, not the operating point. --method newton --start auto finds that."
        else:
            yield f"This may be {root}: it shows the signs of one, and continuation from no load does not reach it."
    elif any(earlier.start == "case" and earlier.doubt == FALSE_ROOT for earlier in ladder.attempts):
        yield "The voltages in the file lead to a low-voltage root; this is the operable one."
    if run.locked.size:
        yield (
            f"Locked at a reactive limit after {MOST_RELEASES} releases, though the voltage is on the wrong side "
            f"of the set point: {named('bus', sorted(circuit.bus_numbers(run.locked)), most=run.locked.size)}."
        )
    if run.point.largest >= options.tol:
        yield f"Rounding keeps the mismatch at {run.point.largest:.1g} p.u., as low as this network's impedances allow."
    generators = circuit.network.generators
    if options.q_limits and (swapped := circuit.roles.regulating & (generators.q_min > generators.q_max)).any():
        yield f"Qmin is above Qmax at {named('generator', np.flatnonzero(swapped) + 1)}; they were swapped."
