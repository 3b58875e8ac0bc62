"""A RAW file as tables of records, which refer to its buses."""

from functools import cached_property

import numpy as np

from powerflow_cli.errors import InputError
from powerflow_cli.model.arrays import Complexes, Integers, sum_by
from powerflow_cli.model.build import BusIndex, Rows
from powerflow_cli.parsers.raw.layouts import VERSIONS
from powerflow_cli.parsers.raw.records import Line, Records, number, read_records, second_text
from powerflow_cli.parsers.raw.sections import read_sections
from powerflow_cli.parsers.source import File

_NAME_WIDTH = 12


class Case:
    """Hands out each section's records, and collects the warnings of those who read them."""

    def __init__(self, file: File) -> None:
        self.file = file.path
        self.version, self.base_mva, self._sections, self.warnings = read_sections(file.text, file.path)
        self._layouts = VERSIONS[self.version].layouts
        self.buses = read_records("bus", self.lines("bus"), self._layouts["bus"], self.file, lambda _: np.nan)
        if not self.buses.size:
            raise InputError("there are no bus records; a case needs at least one bus.", self.file)
        self.bus_names = [second_text(text) for _, text in self.lines("bus")]
        self._index = BusIndex(self.buses, self.buses.integers("I"))

    def lines(self, section: str) -> list[Line]:
        """Return a section's lines, less the empty rows of a spreadsheet. To a transformer those mean its defaults."""
        lines = self._sections.get(section, [])
        return lines if section == "transformer" else [line for line in lines if line[1].strip(", \t")]

    def records(self, kind: str, lines: list[Line] | None = None) -> Records:
        """Return the records of a section, or these lines read as records of that kind."""
        lines = self.lines(kind) if lines is None else lines
        return read_records(kind, lines, self._layouts[kind], self.file, self._named_bus)

    def bus_rows(self, records: Records, field: str = "I") -> Integers:
        """Return the rows of the buses that a field names. A minus sign only marks a branch's metered end."""
        numbers = Rows(records.noun, {field: abs(records[field])}, self.file, records.lines)
        return self._index.find(numbers, field, "is connected to")

    def bus_totals(self, records: Records, values: Complexes) -> Complexes:
        return sum_by(self.bus_rows(records), values, self.buses.size)

    def _named_bus(self, text: str) -> float:
        """Return the number of the bus that 'NAME        138.00' stands for, or NaN. A minus marks the metered end."""
        for extended in text, text.removeprefix("-"):
            for name, kv in (extended[:_NAME_WIDTH], extended[_NAME_WIDTH:]), extended.rstrip().rpartition(" ")[::2]:
                if (key := _bus_key(name, number(kv))) in self._numbers_by_name:
                    return self._numbers_by_name[key]
        return np.nan

    @cached_property
    def _numbers_by_name(self) -> dict[tuple[str, str], float]:
        """A name that two buses share stands for neither."""
        numbers: dict[tuple[str, str], float] = {}
        for key, bus in zip(map(_bus_key, self.bus_names, self.buses["BASKV"]), self.buses["I"], strict=True):
            numbers[key] = np.nan if key in numbers else bus
        return numbers


def _bus_key(name: str, base_kv: float) -> tuple[str, str]:
    return name.strip().upper(), f"{base_kv:.4g}"
