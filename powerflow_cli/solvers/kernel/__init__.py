"""The compiled loops and their SciPy twin, behind one small interface."""

from powerflow_cli.solvers.kernel import engine
from powerflow_cli.solvers.kernel.factors import Factors, jacobian_entries
from powerflow_cli.solvers.kernel.pattern import Pattern

ENGINE: str = engine.NAME
components = engine.graph.components
multiply = engine.numeric.multiply
mismatch = engine.numeric.mismatch
corrected = engine.numeric.corrected
sweep = engine.numeric.sweep

__all__ = ["Factors", "Pattern", "jacobian_entries"]
