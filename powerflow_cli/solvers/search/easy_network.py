"""Follows the solution from an easy network to the real one.

At stage 0 there is no load, generation, shunt, tap or shift, and the flat voltages are exact. Up to stage 1 all of
these grow to their real size while every generator shares the imbalance, as the slack alone may be too weak for that
on the way. Up to stage 2 the imbalance moves to where it was asked to be.
"""

from dataclasses import replace

import numpy as np

from powerflow_cli.solvers.circuit.circuit import Circuit
from powerflow_cli.solvers.circuit.equations import Equations
from powerflow_cli.solvers.methods.newton import newton
from powerflow_cli.solvers.options import Options
from powerflow_cli.solvers.search.iteration import CORRECTOR_LIMIT, Run, impatient, solver
from powerflow_cli.solvers.search.limits import ReactiveLimits
from powerflow_cli.solvers.search.roots import is_sound
from powerflow_cli.solvers.search.starts import flat_start

LAST_STAGE = 2
SHORTEST_STEP = 1 / 64
LARGEST_VOLTAGE_CHANGE = 0.25  # p.u. a step; a larger one may be a jump to another branch


def continue_from_easy_network(circuit: Circuit, options: Options) -> Run | None:
    corrector = solver(impatient(newton), options.tol, CORRECTOR_LIMIT)
    voltage, held, reached, step, growth = flat_start(circuit), None, 0.0, 0.5, 2
    while step >= SHORTEST_STEP:
        stage = min(reached + step, int(reached) + 1)
        limits = ReactiveLimits(circuit, options, scale=min(stage, 1))
        run = limits.solve(corrector, _equations_at(circuit, stage), voltage, held)
        if not is_sound(run) or abs(abs(run.point.voltage) - abs(voltage)).max() > LARGEST_VOLTAGE_CHANGE:
            step, growth = (stage - reached) / 2, 1
        elif stage == LAST_STAGE:
            return run
        else:
            voltage, held, reached, step, growth = run.point.voltage, run.side, stage, step * growth, 2
    return None


def _equations_at(circuit: Circuit, stage: float) -> Equations:
    real = circuit.equations
    if real.share is None and stage < LAST_STAGE:
        real = replace(real, share=min(LAST_STAGE - stage, 1) * circuit.generation_shares)
    if stage >= 1:
        return real
    grid, branches, flat = real.grid, real.grid.branches, flat_start(circuit)
    easier = grid.altered(
        stage * grid.shunt,
        shunt_from=stage * branches.shunt_from,
        shunt_to=stage * branches.shunt_to,
        ratio=np.copysign(abs(branches.ratio) ** stage, branches.ratio),
        shift=stage * branches.shift,
    )
    target = flat * (real.target / flat) ** stage
    generation = real.generation.real + 1j * stage * real.generation.imag
    return replace(real, grid=easier, target=target, generation=generation, scale=stage)
