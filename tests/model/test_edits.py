import numpy as np
import pytest

import powerflow_cli as pf

from support.cli import pf as run
from support.cli import pf_json
from support.physics import voltages

IEEE14, IEEE57 = pf.read_case("ieee14"), pf.read_case("ieee57")


@pytest.mark.parametrize(("text", "row"), [("4-18", 18), ("18-4", 18), ("4-18:2", 19), ("Branch:7", 6)])
def test_an_outage_finds_its_branch(text, row):
    assert np.flatnonzero(~pf.what_if(IEEE57, outage=text).branches.in_service).tolist() == [row]
    assert IEEE57.branches.in_service.all()


def test_a_new_line_gives_the_meshed_case():
    added = pf.what_if(pf.read_case("psat3"), add_line=["1-2:r=0.01,x=0.1,b=0.001"])
    assert voltages(pf.solve(added)) == pytest.approx(voltages(pf.solve(pf.read_case("psat3_meshed"))))


def test_injections_and_transfers_change_the_load():
    changed = pf.what_if(IEEE14, inject=["9:p=50,q=10", "4:q=-3"], transfer=["2-9:40"])
    assert (changed.buses.load - IEEE14.buses.load)[[1, 3, 8]] == pytest.approx([-0.4, 0.03j, -0.1 - 0.1j])


def test_scales_multiply():
    result = pf_json("solve", "ieee14", "--scale", 1.1, "--scale-load", 0.5, "--scale-load", 2)
    assert result["totals"]["q_load_mvar"] == pytest.approx(1.1 * 73.5)
    assert result["generators"][1]["p_mw"] == pytest.approx(44)


def test_the_report_says_what_was_changed():
    report = run("solve", "ieee14", "--outage", "4-5", "--outage", "gen:3", "--summary").stdout
    assert "Changed: branch 7 (4-5) taken out of service\nChanged: generator 3 (bus 3) taken out" in report


def test_a_repeated_outage_is_a_warning():
    assert "already out" in pf.what_if(IEEE14, outage=["4-5", "branch:7"]).warnings[0]


@pytest.mark.parametrize(
    ("option", "text", "words"),
    [
        ("--outage", "1-14", "Bus 1 is joined to 2 and 5"),
        ("--outage", "4-5:2", "1 circuit"),
        ("--outage", "gen:6", "from 1 to 5"),
        ("--outage", "line 7", "write it like 4-5"),
        ("--add-line", "1-99:x=0.1", "no bus 99"),
        ("--add-line", "1-3:b=0.1", "an impedance"),
        ("--add-line", "1-3:x=0.1,y=2", "'y'"),
        ("--inject", "9:p=nan", "not a number"),
        ("--transfer", "2-9", "2-9:40"),
        ("--scale", "-1", "0 or more"),
    ],
)
def test_a_faulty_change_is_refused(option, text, words):
    done = run("solve", "ieee14", option, text)
    assert done.returncode == 2 and words in done.stderr and not done.stdout
