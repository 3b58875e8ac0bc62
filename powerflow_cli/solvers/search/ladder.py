"""Tries one start after another until the chosen method reaches the operable root."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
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

FALSE_ROOT, UNCONFIRMED_ROOT = "false", "unconfirmed"
BEYOND_COLLAPSE = "reached only a state beyond voltage collapse"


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
        for name, voltage in self._starts():
            held = limits.held_at(equations, voltage) if name == "case" else None
            self.attempts.append(self._judged(name, limits.solve(iterate, equations, voltage, held)))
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
            return Attempt(start, run, None if same_root(run.point, operable.point) else FALSE_ROOT)
        if not is_sound(run) or self.continuation.nose:
            return Attempt(start, run._replace(end=BEYOND_COLLAPSE))
        return Attempt(start, run, UNCONFIRMED_ROOT)
