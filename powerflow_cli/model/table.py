"""Results in rows and columns."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from powerflow_cli.model.arrays import Array


class Table(dict[str, Array | Sequence[Any]]):
    """Columns of one length, named as in JSON and CSV. None and NaN both mean that there is no value."""

    @classmethod
    def of_rows(cls, rows: Iterable[Mapping[str, Any]], columns: Iterable[str]) -> Table:
        rows = list(rows)
        return cls({name: [row.get(name) for row in rows] for name in columns})

    @property
    def size(self) -> int:
        return len(next(iter(self.values()), ()))

    def array(self, name: str) -> Array:
        return np.asarray(self[name])

    def take(self, rows: Array | slice) -> Table:
        """Return the rows at these positions, or under this mask."""
        picked = np.arange(self.size)[rows]
        return Table(
            {
                name: column[picked] if isinstance(column, np.ndarray) else [column[row] for row in picked]
                for name, column in self.items()
            }
        )

    def rows(self) -> list[dict[str, Any]]:
        columns = (column.tolist() if isinstance(column, np.ndarray) else column for column in self.values())
        return [dict(zip(self, row, strict=True)) for row in zip(*columns, strict=True)]

    def frame(self) -> Any:
        """Return the table as a pandas DataFrame."""
        import pandas as pd

        return pd.DataFrame(dict(self))
