"""Where results go, and what they must leave alone."""

import csv
import io
import subprocess
from pathlib import Path

import pytest

from powerflow_cli.parsers.bundled import bundled_cases

from support.cli import PF, pf, pf_json
from support.libraries import contents

IEEE14 = bundled_cases()["ieee14"]
TABLES = {
    "solve wood6": "buses branches generators",
    "solve wood6 --summary --trace": "totals violations trace",
    "info wood6": "summary voltage_levels islands problems",
    "compare wood6": "methods mismatches",
    "margin wood6": "curve weakest_buses limits",
    "losses wood6 --formula": "buses branches formula formula_checks",
    "dispatch wood6 --trace": "generators buses totals islands violations trace",
}


def test_csv_goes_to_standard_output_a_file_or_a_folder(tmp_path):
    branches = pf("solve", "ieee14", "--format", "csv", "--table", "branches").stdout
    wanted = [branch["p_from_mw"] for branch in pf_json("solve", "ieee14")["branches"]]
    assert [float(row["p_from_mw"]) for row in csv.DictReader(io.StringIO(branches))] == wanted
    pf("solve", "ieee14", "--format", "csv", "-o", tmp_path / "out")
    pf("solve", "ieee14", "--table", "branches", "-o", tmp_path / "one.csv")
    assert sorted(path.stem for path in (tmp_path / "out").iterdir()) == ["branches", "buses", "generators"]
    assert (tmp_path / "one.csv").read_text() == (tmp_path / "out/branches.csv").read_text() == branches


@pytest.mark.parametrize(("name", "start"), [("r.json", "{"), ("r.md", "## POWER"), ("r.txt", "POWER")])
def test_the_extension_picks_the_format(tmp_path, name, start):
    assert pf("solve", "psat3", "-o", tmp_path / name).stdout == ""
    assert (tmp_path / name).read_text().startswith(start)


@pytest.mark.parametrize("name", ["r.xlsx", "r.json.gz", "r.PNG", "r.m", "out/"])
def test_a_name_that_promises_something_else_is_refused(tmp_path, name):
    assert pf("solve", "psat3", "-o", f"{tmp_path}/{name}").returncode == 2 and not contents(tmp_path)


@pytest.mark.parametrize("name", ["run_1.05", "run.new/"])
def test_a_folders_name_may_have_a_dot(tmp_path, name):
    pf("solve", "psat3", "--format", "csv", "-o", f"{tmp_path}/{name}")
    assert sorted(contents(tmp_path / name)) == ["branches.csv", "buses.csv", "generators.csv"]


@pytest.mark.parametrize("command", TABLES)
def test_each_table_of_a_folder_can_be_picked_and_written_again(tmp_path, command):
    words = *command.split(), "--format", "csv"
    assert [pf(*words, "-o", tmp_path).returncode for _ in range(2)] == [0, 0]
    picked = {f"{table}.csv": pf(*words, "--table", table).stdout.encode() for table in TABLES[command].split()}
    assert contents(tmp_path) == picked


def test_a_picked_table_needs_no_further_option_and_is_written_alone(tmp_path):
    pf("solve", "ieee14", "--format", "csv", "--table", "violations", "-o", tmp_path)
    assert list(contents(tmp_path)) == ["violations.csv"]
    assert b"vm_high,bus:8,1.09,1.06" in contents(tmp_path)["violations.csv"]
    assert pf("solve", "psat3", "--method", "dc", "--format", "csv", "--table", "trace").stdout.count("\n") == 3


def test_a_table_that_the_options_leave_out_is_refused():
    done = pf("solve", "psat3", "--summary", "--format", "csv", "--table", "buses")
    assert done.returncode == 2 and "only totals and violations" in done.stderr


def test_without_a_solution_earlier_results_are_said_to_remain(tmp_path):
    pf("solve", "ieee14", "-o", tmp_path / "r.csv")
    assert "r.csv is as it was before" in pf("solve", "ieee14", "--scale", 2, "-o", tmp_path / "r.csv").stderr


def test_results_never_replace_another_cases_tables(tmp_path):
    pf("convert", "wood6", tmp_path)
    before = contents(tmp_path)
    done = pf("solve", "ieee14", "--format", "csv", "-o", tmp_path)
    assert done.returncode == 2 and "is a table of a case" in done.stderr and contents(tmp_path) == before


@pytest.mark.parametrize("case", [".", "buses.csv"])
@pytest.mark.parametrize("table", ["buses", "branches", "generators"])
def test_a_result_among_a_cases_tables_is_passed_over(tmp_path, case, table):
    pf("convert", "wood6", tmp_path)
    first = pf_json("solve", tmp_path / case)
    assert [pf("solve", tmp_path / case, "--table", table, "-o", tmp_path / "r.csv")[0] for _ in range(2)] == [0, 0]
    second = pf_json("solve", tmp_path / case)
    assert second["buses"] == first["buses"] and "r.csv" in second["warnings"][-1]


def test_results_never_replace_a_table_that_cannot_be_read(tmp_path):
    (tmp_path / "buses.csv").write_text(unclosed := 'bus,name,type\n1,"North,slack\n')
    assert pf("solve", "psat3", "--format", "csv", "-o", tmp_path).returncode == 2
    assert contents(tmp_path) == {"buses.csv": unclosed.encode()}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_folder_of_results_is_no_case(tmp_path, encoding):
    pf("solve", "psat3", "--format", "csv", "-o", tmp_path)
    for path in tmp_path.iterdir():
        path.write_text(path.read_text(), encoding, newline="\r\n")
    assert "holds results of pf, and no case" in pf("solve", tmp_path).stderr


def test_the_input_is_never_overwritten(tmp_path):
    case = tmp_path / "case.m"
    case.write_text(IEEE14.read_text())
    assert pf("solve", case, "-o", case).returncode == 2 and case.read_text() == IEEE14.read_text()


@pytest.mark.parametrize("target", [".", "branches.csv"])
def test_the_other_tables_of_a_csv_case_are_never_overwritten(tmp_path, target):
    pf("convert", "ieee14", tmp_path / "case")
    before = contents(tmp_path)
    assert pf("solve", tmp_path / "case/buses.csv", "--format", "csv", "-o", tmp_path / "case" / target).returncode == 2
    assert before == contents(tmp_path)


def test_a_failed_write_exits_4_and_leaves_nothing(tmp_path):
    (tmp_path / "out/branches.csv").mkdir(parents=True)
    done = pf("solve", "ieee14", "--format", "csv", "-o", tmp_path / "out")
    assert done.returncode == 4 and "cannot write" in done.stderr
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["branches.csv"]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_behind_standard_output_exits_4():
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([*PF, "solve", "ieee14"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 4 and len(done.stderr.splitlines()) == 1
