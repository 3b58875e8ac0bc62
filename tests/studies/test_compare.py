import csv
import io

import pytest

import powerflow_cli
from powerflow_cli.solvers.options import METHODS

from support.cli import pf, pf_json


def rows_of(*arguments, exit_code=0):
    return {row["method"]: row for row in pf_json("compare", *arguments, exit_code=exit_code)["methods"]}


def test_every_ac_method_reaches_newtons_solution_at_its_own_rate():
    rows = rows_of("ieee30", "--start", "flat", "--no-q-limits")
    assert tuple(rows) == METHODS
    assert all(row["converged"] and row["message"] is None for row in rows.values())
    assert all(row["vm_difference_pu"] < 1e-6 for method, row in rows.items() if method != "dc")
    assert rows["newton"]["iterations"] < rows["fast-decoupled"]["iterations"] < rows["gauss-seidel"]["iterations"]


@pytest.mark.parametrize("method", METHODS)
def test_a_row_is_what_pf_solve_gives(method):
    row = rows_of("ieee14", "--scale", 1.2)[method]
    solved = pf_json("solve", "ieee14", "--scale", 1.2, "--method", method, "--trace")
    assert row["mismatches"] == [step["max_mismatch_pu"] for step in solved["trace"]]
    assert (row["iterations"], row["max_mismatch_pu"]) == (solved["iterations"], solved["max_mismatch_pu"])


def test_differences_are_from_newton():
    network = powerflow_cli.read_case("ieee14")
    newton, dc = (powerflow_cli.solve(network, method) for method in ("newton", "dc"))
    row = powerflow_cli.compare(network).methods.rows()[-1]
    assert row["vm_difference_pu"] == pytest.approx(0.09)
    assert row["va_difference_deg"] == pytest.approx(abs(dc.va_deg - newton.va_deg).max())
    assert row["p_flow_difference_mw"] == pytest.approx(abs(dc.branches.p_from_mw - newton.branches.p_from_mw).max())


def test_a_method_that_cannot_take_the_network_costs_its_row_alone():
    rows = rows_of("two_bus_resistive")
    assert rows["newton"]["converged"]
    for method in ("fast-decoupled", "fast-decoupled-bx", "dc"):
        assert (rows[method]["converged"], rows[method]["mismatches"]) == (False, [])
        assert rows[method]["message"].startswith("branch 1 (1-2) has x = 0")
    assert "has x = 0" in pf("compare", "two_bus_resistive").stdout


def test_a_method_that_gives_up_says_how_and_is_not_diagnosed(monkeypatch):
    monkeypatch.delattr("powerflow_cli.solvers.search.diagnosis.diagnose")
    row = rows_of("ieee14", "--max-iter", 5)["gauss-seidel"]
    assert (row["converged"], row["iterations"], row["vm_difference_pu"]) == (False, 5, None)
    assert "had not converged after 5 iterations" in row["message"]


def test_the_case_is_diagnosed_if_no_ac_method_solves_it():
    heavy = ("compare", "ieee14", "--scale", 5, "--max-iter", 40)
    result = pf_json(*heavy, exit_code=1)
    assert [row["method"] for row in result["methods"] if row["converged"]] == ["dc"]
    assert (result["converged"], result["diagnosis"]["kind"]) == (False, "overloaded")
    assert "No AC method found a solution." in result["warnings"]
    assert "carries at most" in pf(*heavy).stdout
    assert pf_json(*heavy, "--no-diagnosis", exit_code=1)["diagnosis"]["kind"] == "gave-up"


def test_exit_1_if_nothing_converges():
    rows = rows_of("two_bus", "--outage", "gen:1", exit_code=1)
    assert not any(row["converged"] for row in rows.values())


def test_a_bad_option_is_wrong_usage_and_not_seven_failures():
    done = pf("compare", "ieee14", "--tol", 0)
    assert (done.returncode, done.stdout) == (2, "")


def test_time_is_given_only_when_asked_for():
    assert pf("compare", "ieee14") == pf("compare", "ieee14")
    assert "time_s" not in rows_of("ieee14")["newton"]
    assert all(row["time_s"] > 0 for row in rows_of("ieee14", "--timing").values())
    assert "[ms]" in pf("compare", "two_bus_resistive", "--timing").stdout


def test_a_warning_about_the_data_is_given_once():
    (warning,) = pf_json("compare", "ieee14", "--outage", "7-8")["warnings"]
    assert "bus 8" in warning


def test_csv_and_markdown(tmp_path):
    rows = list(csv.DictReader(io.StringIO(pf("compare", "ieee14", "--format", "csv").stdout)))
    assert tuple(row["method"] for row in rows) == METHODS
    pf("compare", "ieee14", "--format", "csv", "-o", tmp_path)
    assert (tmp_path / "mismatches.csv").read_text().startswith("method,iteration,max_mismatch_pu\nnewton,0,")
    assert "| gauss-seidel" in pf("compare", "ieee14", "--format", "markdown").stdout
