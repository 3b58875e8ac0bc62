"""Why a case has no solution, and what to try next."""

import math
import shlex
from collections.abc import Iterator

from powerflow_cli.solvers.results.solution import Diagnosis, Solution


def explanation(solution: Solution) -> str:
    """Return the diagnosis of an unsolved case as a few lines."""
    diagnosis, network = solution.diagnosis, solution.network
    assert diagnosis is not None
    lines = [diagnosis.message]
    if network.changes:
        lines.append(f"This is with: {'; '.join(network.changes)}.")
    lines += [f"Check the data: {sentence}" for sentence in diagnosis.suspicious_data]
    if commands := list(_commands(solution, diagnosis)):
        lines.append(f"Try{', with the same changes' if network.changes else ''}: {', or '.join(commands)}")
    return "\n".join(lines)


def _commands(solution: Solution, diagnosis: Diagnosis) -> Iterator[str]:
    options, source = solution.options, solution.network.source
    case = "-" if source == "<stdin>" else shlex.quote(source)
    if diagnosis.solves_with_defaults or (not options.diagnosis and options.method != "newton"):
        yield f"pf solve {case} --method newton --start auto"
        return
    case += "" if options.q_limits else " --no-q-limits"
    case += " --distributed-slack" if options.distributed_slack else ""
    if diagnosis.solves_with_distributed_slack:
        yield f"pf solve {case} --distributed-slack"
    if diagnosis.solves_without_q_limits:
        yield f"pf solve {case} --no-q-limits"
    if diagnosis.max_scale:
        unit = 10 ** (math.floor(math.log10(min(diagnosis.max_scale, 0.99))) - 1)
        yield f"pf solve {case} --scale {min(math.floor(diagnosis.max_scale / unit) * unit, 0.99):.2g}"
        yield f"pf margin {case} --plot nose.png"
