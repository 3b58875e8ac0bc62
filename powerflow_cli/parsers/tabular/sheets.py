"""Which files or worksheets make up the case."""

import re
from pathlib import PurePath

from powerflow_cli.errors import InputError, listed
from powerflow_cli.parsers.source import File, Source
from powerflow_cli.parsers.tabular.header import EXAMPLE_HEADERS
from powerflow_cli.parsers.tabular.layout import Layout, Sheet

# Their tables look like ours, but are in other units and keep part of the network elsewhere.
FOREIGN_HEADINGS = {"PyPSA": r"\bbus0\W+bus1\b", "pandapower": r"\bstd_type\b"}
_TABLE_WORDS = re.compile(r"bus(es)?|nodes?|branch(es)?|lines?|gen(erator)?s?|loads?|costs?|shunts?|data|[\W_]")


def layouts_of(source: Source, input_format: str | None, notes: list[str]) -> list[Layout]:
    first = source.files[0]
    if not source.is_folder and (input_format == "xlsx" or first.data.startswith(b"PK\x03\x04")):
        from powerflow_cli.parsers.tabular.workbook import sheets_of

        layouts = [Layout(sheet) for sheet in sheets_of(first)]
    else:
        layouts = [Layout(_sheet(file)) for file in source.files]
        layouts += _companions(layouts[0], [Layout(_sheet(file)) for file in source.siblings])
        layouts.sort(key=lambda layout: layout.sheet.path)
        if unrelated := [layout.sheet.path for layout in layouts if layout.is_unrelated and not layout.strays]:
            notes.append(f"no table was found in {listed(unrelated)}.")
    _refuse_foreign(layouts, source.path)
    _refuse_unknown_header(layouts)
    if strays := [f"{layout.sheet.path}:{layout.strays[0]}" for layout in layouts if layout.strays]:
        notes.append(f"the rows of figures from {listed(strays)} on stand under no known header, and were left out.")
    return layouts


def _sheet(file: File) -> Sheet:
    return Sheet(file.path, PurePath(file.path).name.partition(".")[0], file.text)


def _companions(named: Layout, siblings: list[Layout]) -> list[Layout]:
    """Return the rest of a table's case. In a folder of several cases, bus14.csv goes with line14.csv."""
    parts = [layout for layout in siblings if not layout.is_whole_case]
    with_buses, with_branches = (
        {case_name(layout) for layout in (named, *parts) if family in layout.families} for family in ("bus", "branch")
    )
    whole_cases, own = with_buses & with_branches, case_name(named)
    others = whole_cases - {own} if own in whole_cases else set()
    return [layout for layout in parts if case_name(layout) not in others]


def case_name(layout: Layout) -> str:
    return _TABLE_WORDS.sub("", layout.sheet.name.lower())


def _refuse_unknown_header(layouts: list[Layout]) -> None:
    """Where a needed table is missing, rows of figures that belong to no table are likely to be it."""
    missing = [family for family in EXAMPLE_HEADERS if not any(family in layout.families for layout in layouts)]
    if missing and (unknown := next((layout for layout in layouts if layout.strays), None)):
        examples = " or ".join(f"'{EXAMPLE_HEADERS[family]}'" for family in missing)
        raise InputError(
            f"no {' or '.join(missing)} table was found, and the rows from here on have no header that pf knows. "
            f"Put one above them, such as {examples}.",
            unknown.sheet.path,
            unknown.strays[0],
        )


def _refuse_foreign(layouts: list[Layout], path: str) -> None:
    for tool, pattern in FOREIGN_HEADINGS.items():
        if any(re.search(pattern, layout.sheet.text[:2000].partition("\n")[0]) for layout in layouts):
            cure = "Export the case in MATPOWER's format instead"
            raise InputError(
                f"these are {tool}'s own tables, whose components and units pf does not read. {cure}.", path
            )
