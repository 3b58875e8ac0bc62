"""A RAW file as tables of records, which refer to its buses."""

import numpy as np

from powerflow_cli.errors import InputError
from powerflow_cli.model.arrays import Complexes, Integers, sum_by
from powerflow_cli.model.build import Rows, _BusIndex
from powerflow_cli.parsers.raw.layouts import VERSIONS
from powerflow_cli.parsers.raw.records import Line, Records, bus_key, read_records, split, unquoted
from powerflow_cli.parsers.raw.sections import read_sections
from powerflow_cli.parsers.source import File


class Case:
    """Hands out each section's records, and collects the warnings of those who read them."""

    def __init__(self, file: File) -> None:
        self.file = file.path
        self.version, self.base_mva, self._sections, self.warnings = read_sections(file.text, file.path)
        self._numbers_by_name: dict[tuple[str, str], float] = {}
        self.buses = self.records("bus")
        if not self.buses.size:
            raise InputError("there are no bus records; a case needs at least one bus.", self.file)
        self._index = _BusIndex(self.buses, self.buses.integers("I"))
        self.bus_names = [unquoted([*split(text, 2), ""][1]).strip() for _, text in self.lines("bus")]
        for name, base_kv, bus in zip(self.bus_names, self.buses["BASKV"].tolist(), self.buses["I"], strict=True):
            key = bus_key(name, base_kv)
            self._numbers_by_name[key] = np.nan if key in self._numbers_by_name else bus

    def lines(self, section: str) -> list[Line]:
        """Return a section's lines, less the empty rows of a spreadsheet. To a transformer those mean its defaults."""
        lines = self._sections.get(section, [])
        return lines if section == "transformer" else [line for line in lines if line[1].strip(", \t")]

    def records(self, kind: str, lines: list[Line] | None = None) -> Records:
        """Return the records of a section, or these lines read as records of that kind."""
        layout = VERSIONS[self.version].layouts[kind]
        return read_records(
            kind, self.lines(kind) if lines is None else lines, layout, self.file, self._numbers_by_name
        )

    def bus_rows(self, records: Records, field: str = "I") -> Integers:
        """Return the rows of the buses that a field names. A minus sign only marks a branch's metered end."""
        numbers = Rows(records.noun, {field: abs(records[field])}, self.file, records.lines)
        return self._index.find(numbers, field, "is connected to")

    def bus_totals(self, records: Records, values: Complexes) -> Complexes:
        return sum_by(self.bus_rows(records), values, self.buses.size)
