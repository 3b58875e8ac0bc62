"""Tries one start after another until the chosen method reaches the operable root."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

from powerflow_cli.model.arrays import Complexes
from powerflow_cli.solvers.circuit.circuit import Circuit
from powerflow_cli.solvers.methods.choice import choose_method
from powerflow_cli.solvers.options import Options
from powerflow_cli.solvers.search import starts
from powerflow_cli.solvers.search.iteration import OUT_OF_ITERATIONS, Run, solver
from powerflow_cli.solvers.search.limits import ReactiveLimits
from powerflow_cli.solvers.search.roots import is_sound, looks_inoperable, same_root

if TYPE_CHECKING:
    from powerflow_cli.solvers.search.continuation import Continuation

ROUGH_TOLERANCE, ROUGH_FROM_SIZE = 1e-3, 2000  # p.u.; nodes
FALSE_ROOT, UNCONFIRMED_ROOT = "false", "unconfirmed"
BEYOND_COLLAPSE = "reached only a state beyond voltage collapse"
ONLY_FALSE_ROOT = "reached only a false or low-voltage root"


class Attempt(NamedTuple):
    start: str
    run: Run
    doubt: str | None = None  # about a converged run: FALSE_ROOT or UNCONFIRMED_ROOT

    @property
    def is_operable(self) -> bool:
        return self.run.converged and not self.doubt


class Ladder:
    def __init__(self, circuit: Circuit, options: Options) -> None:
        self.circuit, self.options, self.attempts = circuit, options, list[Attempt]()

    def climb(self, last_resort: bool = True) -> Attempt:
        """Return the first attempt that reaches the operable root, else one that reached any root, else the first."""
        options, equations, limits = self.options, self.circuit.equations, ReactiveLimits(self.circuit, self.options)
        method, limit = choose_method(self.circuit, options)
        iterate = solver(method, options.tol, limit if options.max_iter is None else options.max_iter)
        solve = partial(limits.solve, iterate)
        if self._switches_roughly:
            solve = partial(limits.solve_roughly_first, solver(method, ROUGH_TOLERANCE, limit), iterate)
        for name, voltage in self._starts():
            held = limits.held_at(equations, voltage) if name == "case" else None
            self.attempts.append(self._judged(name, solve(equations, voltage, held)))
            if self.attempts[-1].is_operable:
                return self.attempts[-1]
        stopped_by_user = options.max_iter is not None and any(a.run.end == OUT_OF_ITERATIONS for a in self.attempts)
        last_resort = last_resort and options.rescues and options.method == "newton" and not stopped_by_user
        if last_resort and self.continuation.solution:
            self.attempts.append(Attempt("continuation", self.continuation.solution))
            return self.attempts[-1]
        return next((attempt for attempt in self.attempts if attempt.run.converged), self.attempts[0])

    @cached_property
    def continuation(self) -> Continuation:
        from powerflow_cli.solvers.search.continuation import continue_to_solution

        return continue_to_solution(self.circuit, self.options)

    @property
    def _switches_roughly(self) -> bool:
        """Only where it saves real time, and where a bus that is switched too soon can return."""
        options = self.options
        is_slow = not options.method.startswith("newton") and self.circuit.grid.size > ROUGH_FROM_SIZE
        is_free = options.max_iter is None and options.tol < ROUGH_TOLERANCE
        return is_slow and is_free and options.q_limits and options.q_release

    def _starts(self) -> Iterator[tuple[str, Complexes]]:
        circuit, start = self.circuit, self.options.start
        if start == "case" or (start == "auto" and starts.is_good_start(circuit)):
            yield "case", starts.case_start(circuit)
        if self.options.rescues:
            yield "estimate", starts.estimated_start(circuit, circuit.equations)
        if start == "flat":
            yield "flat", starts.flat_start(circuit)

    def _judged(self, start: str, run: Run) -> Attempt:
        if not run.converged or not looks_inoperable(run):
            return Attempt(start, run)
        if operable := self.continuation.solution:
            if same_root(run.point, operable.point):
                return Attempt(start, run)
            return Attempt(start, run._replace(end=ONLY_FALSE_ROOT) if self.options.rescues else run, FALSE_ROOT)
        if not is_sound(run) or (self.continuation.nose and self.options.rescues):
            return Attempt(start, run._replace(end=BEYOND_COLLAPSE))
        return Attempt(start, run, UNCONFIRMED_ROOT)
