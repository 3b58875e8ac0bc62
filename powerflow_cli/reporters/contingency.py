"""The report of `pf contingency`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from powerflow_cli.errors import counted, listed
from powerflow_cli.model.table import Table
from powerflow_cli.reporters.report import Block, Column, Facts, Heading, Report, case_lines
from powerflow_cli.studies.contingency.results import Contingencies

NOTICEABLE = 0.01  # the severity from which an old violation counts as worse
WORDING = {  # of each kind of violation: its name, its unit and its decimals
    "vm_high": ("high voltage", "p.u.", 4),
    "vm_low": ("low voltage", "p.u.", 4),
    "overload": ("overload", "MVA", 1),
    "q_high": ("high Q", "MVAr", 1),
    "q_low": ("low Q", "MVAr", 1),
}


class ContingencyReport(Report):
    def __init__(self, found: Contingencies, top: int) -> None:
        self.found, self.table, self.base, self.top = found, found.table, found.base, top

    def data(self) -> dict[str, Any]:
        return {
            "case": self.base.network.name,
            "changes": self.base.network.changes,
            "method": self.base.method,
            "base_violations": self.base.violation_table,
            "contingencies": (row | {"violations": row["violations"].rows()} for row in self.found.rows()),
            "warnings": self.base.warnings,
        }

    def tables(self) -> dict[str, Table]:
        return {"contingencies": self.table}

    def blocks(self) -> Iterator[Block]:
        status, new = self.table.array("status"), self.table.array("new_violations")
        yield Heading("CONTINGENCY ANALYSIS")
        yield case_lines(self.base.network)
        counts = {
            "Outages": self.table.size,
            "Without a solution": np.count_nonzero(status == "no-solution"),
            "With new violations": np.count_nonzero(new),
            "Splitting the network": np.count_nonzero(self.table["lost_buses"]),
            "Violations in the base case": self.base.violation_table.size,
        }
        yield Facts({"Method": self.base.method} | {label: str(count) for label, count in counts.items()})
        yield from self._base_case()
        yield from self._worst()
        yield from self._splits()

    def _base_case(self) -> Iterator[Block]:
        if violations := self.base.violations:
            yield Heading("VIOLATIONS IN THE BASE CASE")
            yield "\n".join(map(self._violation, violations[: self.top]))
            yield from self._more(len(violations))

    def _worst(self) -> Iterator[Block]:
        severity = np.where(self.table.array("status") == "no-solution", np.inf, self.table["severity"])
        is_harmful = (severity > NOTICEABLE) | (self.table.array("new_violations") > 0)
        severity, harmful = np.where(is_harmful, severity, -np.inf), int(is_harmful.sum())
        yield Heading("WORST OUTAGES")
        if not harmful:
            yield "No outage adds a violation or makes one worse."
            return
        rows = self._ranked(severity, harmful)
        yield [
            Column("Outage", list(map(_name, rows))),
            Column("V min", [row["vm_min_pu"] for row in rows], 4, "p.u."),
            Column("V max", [row["vm_max_pu"] for row in rows], 4, "p.u."),
            Column("Loading", [row["max_loading_pct"] for row in rows], 1, "%"),
            Column("New", [row["new_violations"] for row in rows], 0),
            Column("Old", [row["violations"].size - row["new_violations"] for row in rows], 0),
            Column("Worst violation", list(map(self._verdict, rows))),
        ]
        yield from self._more(harmful)
        if notes := [f"{_name(row)}: {' '.join(row['message'].split())}" for row in rows if row["message"]]:
            yield "\n".join(notes)

    def _splits(self) -> Iterator[Block]:
        splits = self.table.array("lost_buses") > 0
        if splits.any():
            rows = self._ranked(np.where(splits, self.table["p_lost_load_mw"], -np.inf), int(splits.sum()))
            yield Heading("OUTAGES THAT SPLIT THE NETWORK")
            yield [
                Column("Outage", list(map(_name, rows))),
                Column("Load lost", [row["p_lost_load_mw"] for row in rows], 1, "MW"),
                Column("Generation lost", [row["p_lost_gen_mw"] for row in rows], 1, "MW"),
                Column("Buses lost", [listed(row["lost_buses"], 8) for row in rows]),
            ]
            yield from self._more(int(splits.sum()))
            if any(row["status"] == "no-solution" for row in rows):
                yield "The smaller part counts as lost even if it has the supply; `pf solve --outage` solves both."

    def _ranked(self, score: Any, count: int) -> list[dict[str, Any]]:
        return [self.found.row(k) for k in np.argsort(-score.round(6), kind="stable")[: min(count, self.top)]]

    def _more(self, count: int) -> Iterator[Block]:
        if count > self.top:
            yield f"And {counted(count - self.top, 'other')}; --top {count} shows them all."

    def _verdict(self, row: dict[str, Any]) -> str:
        if row["status"] == "no-solution":
            return "NO SOLUTION"
        worst = row["violations"].take(slice(1)).rows()[0]
        return f"{'new' if worst['new'] else 'worse'}: {self._violation(worst)}"

    def _violation(self, violation: dict[str, Any]) -> str:
        kind, element, value, limit = (violation[key] for key in ("kind", "element", "value", "limit"))
        words, unit, decimals = WORDING[kind]
        unit = "MW" if self.base.method == "dc" else unit
        return f"{words} at {element}, {value:.{decimals}f} {unit} against {limit:g}"


def _name(row: dict[str, Any]) -> str:
    place = f"bus {row['from_bus']}" if row["to_bus"] is None else f"{row['from_bus']}-{row['to_bus']}"
    return f"{row['outage']} ({place})"
