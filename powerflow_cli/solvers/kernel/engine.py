"""Chooses between the compiled kernel and its SciPy twin. `PF_ENGINE=scipy` forces the twin."""

import os
from importlib import import_module
from typing import Any


def _load() -> tuple[str, Any, Any, Any]:
    def module(name: str) -> Any:
        return import_module(f"{__package__}.{name}")

    if os.environ.get("PF_ENGINE", "").lower() != "scipy":
        try:
            graph, loops = module("graph"), module("loops")
            if graph.has_avx2:
                return "compiled kernel, AVX2", graph, loops, module("lu_avx2").BlockLU
            return "compiled kernel", graph, loops, module("lu").BlockLU
        except ImportError:
            pass
    return "SciPy engine", module("twin"), module("twin"), None


NAME, graph, loops, BlockLU = _load()
