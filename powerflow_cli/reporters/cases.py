"""The report of `pf cases`."""

from typing import Any

from powerflow_cli.model.table import Table
from powerflow_cli.reporters.report import Block, Column, Report


class CasesReport(Report):
    def __init__(self, cases: Table) -> None:
        self.cases = cases

    def data(self) -> dict[str, Any]:
        return self.tables()

    def tables(self) -> dict[str, Table]:
        return {"cases": self.cases}

    def blocks(self) -> list[Block]:
        decimals = {"name": None, "buses": 0, "branches": 0, "description": None}
        return [[Column(key.title(), self.cases[key], places) for key, places in decimals.items()]]
