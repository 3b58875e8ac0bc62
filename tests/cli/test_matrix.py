import csv
import io
import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse
from scipy.io import mmread

from powerflow_cli import matrix, read_case
from powerflow_cli.parsers.writing import write_case
from powerflow_cli.reporters.matrix import report
from powerflow_cli.studies.matrix import result
from powerflow_cli.studies.matrix.study import KINDS

from support.awkward import network_of
from support.cli import pf, pf_json


@pytest.fixture(params=KINDS)
def found(request, monkeypatch):
    for module in (report, result):
        monkeypatch.setattr(module, "BLOCK", 16)  # so that every format is written in several parts
    return matrix(read_case("ieee14"), request.param)


def test_json(found):
    data = pf_json("matrix", "ieee14", found.kind)
    assert (data["rows"], data["columns"]) == (found.rows.tolist(), found.columns.tolist())
    values = np.zeros(found.values.shape, complex)
    values[:, np.isin(data["columns"], data["columns_without_value"])] = np.nan
    for row, column, real, imaginary in data["entries"]:
        values[row, column] = complex(real, imaginary)
    assert_array_equal(values, found.toarray())
    assert len(data["entries"]) == found.nonzeros and data["convention"]


def test_csv_entries(found):
    rows = list(csv.DictReader(io.StringIO(pf("matrix", "ieee14", found.kind, "--format", "csv").stdout)))
    places = np.nonzero(abs(found.toarray()) > 0)
    assert [row["column"] for row in rows] == list(map(str, found.columns[places[1]]))
    assert [complex(float(row["real"]), float(row["imaginary"])) for row in rows] == found.toarray()[places].tolist()


def test_csv_grid(found):
    head, *rows = csv.reader(pf("matrix", "ieee14", found.kind, "--format=csv", "--layout=grid").stdout.splitlines())
    assert head[1:] == list(map(str, found.columns))
    assert_array_equal([[complex(cell or "nan") for cell in row[1:]] for row in rows], found.toarray())


def test_matrix_market(found, tmp_path):
    assert pf("matrix", "ieee14", found.kind, "-o", tmp_path / "m.mtx").returncode == 0
    values = mmread(tmp_path / "m.mtx")
    assert_array_equal(values if found.is_dense else values.toarray(), found.toarray())
    assert f"% rows ({found.row_noun}): {found.rows[0]} {found.rows[1]}" in (tmp_path / "m.mtx").read_text()


def test_npz(found, tmp_path, monkeypatch):
    first, second = tmp_path / "a.npz", tmp_path / "b.NPZ"
    pf("matrix", "ieee14", found.kind, "-o", first)
    with np.load(first) as archive:
        assert_array_equal(archive["matrix"] if found.is_dense else sparse.load_npz(first).toarray(), found.toarray())
        assert_array_equal(archive["columns"], found.columns)
    monkeypatch.setattr("time.time", lambda: 1e9)
    pf("matrix", "ieee14", found.kind, "-o", second)
    assert first.read_bytes() == second.read_bytes()


@pytest.mark.parametrize("form", ["text", "markdown", "csv", "json", "mtx"])
@pytest.mark.parametrize("kind", KINDS)
def test_one_bus_without_branches(kind, form, tmp_path):
    write_case(network_of([{"number": 1, "kind": 3, "b_shunt": 5}], [], [{"bus": 1}]), tmp_path / "one.m")
    done = pf("matrix", tmp_path / "one.m", kind, "--format", form)
    assert done.returncode == 0 and done.stdout


def test_a_small_matrix_is_a_grid():
    assert pf("matrix", "ybus4", "ybus").stdout.splitlines()[-4].split() == ["1", "3-7.9j", "-2+4j", "-1+4j", "0"]


def test_a_wide_grid_comes_in_pages():
    text = pf("matrix", "ieee14", "lodf").stdout
    assert max(map(len, text.splitlines())) <= report.PAGE_WIDTH
    assert text.count("14 (7-8)") > 1 and text.count("n/a") == 20


def test_a_big_matrix_is_summarised_unless_asked_for():
    assert "the first 20 of 13,924 entries" in pf("matrix", "ieee118", "zbus").stdout
    assert pf("matrix", "ieee118", "zbus", "--layout", "entries").stdout.count("\n") > 13924


def test_text_has_a_limit(monkeypatch):
    monkeypatch.setattr(report, "MOST_CELLS", 100)
    done = pf("matrix", "ieee14", "zbus", "--layout", "grid")
    assert done.returncode == 2 and "too big to print" in done.stderr and not done.stdout


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (-4j, "-4j"),
        (0.25, "0.25"),
        (-0.0, "0"),
        (1e-17 + 2j, "2j"),
        (1.23456e-7, "1.235e-07"),
        (1e8 / 3, "33333333.3333"),
    ],
)
def test_figures(value, text):
    assert report.figure(complex(value)) == text


def test_selections_add_up_and_changes_apply():
    data = pf_json("matrix", "ieee14", "ybus", "--rows", "5", "--rows", "1..2", "--columns", "4", "--outage", "4-5")
    assert data["rows"] == [5, 1, 2] and [entry[0] for entry in data["entries"]] == [2] and data["changes"]


def test_csv_goes_into_a_folder(tmp_path):
    pf("matrix", "ybus4", "ybus", "--format", "csv", "-o", tmp_path)
    assert (tmp_path / "matrix.csv").read_text().startswith("row,column,real,imaginary\n1,1,")


def test_an_unsolved_case_has_no_jacobian(tmp_path):
    assert pf_json("matrix", "two_bus", "jacobian", "--scale", 3, exit_code=1)["converged"] is False
    done = pf("matrix", "two_bus", "jacobian", "--scale", 3, "-o", tmp_path / "j.npz")
    assert done.returncode == 1 and "No solution" in done.stderr and not list(tmp_path.iterdir())


def test_exit_codes():
    assert pf("matrix", "dc4", "zbus").returncode == 1
    assert pf("matrix", "dc4", "ybus", "--format", "npz").returncode == 2


@pytest.mark.parametrize("form", ["json", "csv", "mtx", "text"])
def test_timing_goes_where_the_format_has_room_for_it(form):
    done = pf("matrix", "ybus4", "ybus", "--format", form, "--timing")
    assert ("Time: " in done.stderr) == (form in ("csv", "mtx"))
    assert form != "json" or json.loads(done.stdout)["time_s"] > 0


def test_a_matrix_of_zeros_has_no_entries():
    assert pf_json("matrix", "ybus4", "ybus", "--rows", 1, "--columns", 4)["entries"] == []


def test_solver_options_are_checked_for_every_kind():
    assert pf("matrix", "ybus4", "ybus", "--tol", -1).returncode == 2
    with pytest.raises(TypeError, match="colums"):
        matrix(read_case("ybus4"), "ybus", colums=[1])


@pytest.mark.parametrize("command", ["matrix wood6 ybus", "compare wood6", "losses wood6", "dispatch wood6"])
def test_reports_open_alike(command):
    lines = pf(*command.split(), "--scale", 0.9).stdout.splitlines()
    assert lines[0].isupper() and lines[1:4] == ["", "File: wood6", "Changed: load and generation scaled by 0.9"]
