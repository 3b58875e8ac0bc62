import io
import zipfile

import openpyxl
import pytest

from powerflow_cli.errors import InputError
from powerflow_cli.parsers.tabular import workbook

from support.csv_cases import BRANCHES, BUSES, assert_is_the_case, read_text


def book():
    made = openpyxl.Workbook()
    made.active["B2"] = "A sheet of notes"
    for title, table in (("First", BUSES), ("Second", BRANCHES)):
        sheet = made.create_sheet(title)
        sheet.append(["A title"])
        for row in table.splitlines():
            sheet.append([float(cell) if cell[0].isdigit() else cell for cell in row.split(",")])
    return made


def saved(made, *edits):
    """Return the file's bytes, with replacements made in its XML."""
    plain, edited = io.BytesIO(), io.BytesIO()
    made.save(plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(edited, "w") as target:
        for name in source.namelist():
            part = source.read(name).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
            for old, new in edits:
                part = part.replace(old, new)
            target.writestr(name, part)
    return edited.getvalue()


def test_a_sheet_a_table():
    network = read_text(saved(book()))
    assert_is_the_case(network)
    assert len(network.warnings) == 1


def test_numbers_stored_as_text_with_decimal_commas():
    made = book()
    made["First"]["E5"], made["First"]["C3"] = "120,5", 1.045
    network = read_text(saved(made))
    assert (network.buses.load[2].real, network.buses.vm[0]) == (1.205, 1.045)


def test_cells_formatted_as_percent():
    made = book()
    made["Second"]["D2"] = "X (%)"
    for cell in made["Second"]["D"][2:]:
        cell.number_format = "0.0%"
    assert_is_the_case(read_text(saved(made)))


def test_a_formula_counts_by_its_stored_value():
    made = book()
    made["First"]["E5"] = "=241/2"
    assert_is_the_case(read_text(saved(made, (b"<v></v>", b"<v>120.5</v>"))))
    for stored in (b"<v></v>", b"<v>0</v>"):
        with pytest.raises(InputError, match=r"\[First\]:5: '=241/2'.*no stored value"):
            read_text(saved(made, (b"<v></v>", stored)))


@pytest.mark.parametrize("limit", ["MAX_WORKBOOK_BYTES", "MAX_WORKBOOK_CELLS"])
def test_a_workbook_past_a_limit(limit, monkeypatch):
    monkeypatch.setattr(workbook, limit, 40)
    with pytest.raises(InputError, match="which is the limit"):
        read_text(saved(book()))


def test_a_damaged_workbook():
    for data in (saved(book())[:-99], saved(book(), (b"</row>", b"</rov>"))):
        with pytest.raises(InputError, match="damaged"):
            read_text(data, input_format="xlsx")
