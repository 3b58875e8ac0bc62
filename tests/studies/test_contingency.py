from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import powerflow_cli as pf
from powerflow_cli.model.network import ISOLATED, PV, SLACK

from support.cli import pf as run
from support.cli import pf_json
from support.physics import edited, line, network_of, planted


def assert_equals_separate_solves(network, **options):
    for row in pf.contingency(network, generators=True, jobs=1, **options).rows():
        outaged = pf.what_if(network, outage=row["outage"])
        outaged = edited(outaged, "buses", np.isin(network.buses.number, row["lost_buses"]), kind=ISOLATED)
        alone = pf.solve(outaged, diagnosis=False, **options)
        assert alone.converged == (row["status"] != "no-solution"), row
        if alone.converged:
            vm = alone.vm_pu[alone.vm_pu > 0]
            wanted = vm.min(), vm.max(), alone.branches.loading_pct.max()
            found = row["vm_min_pu"], row["vm_max_pu"], row["max_loading_pct"]
            assert found == pytest.approx(wanted, rel=1e-5, nan_ok=True), row
            assert row["violations"]["element"] == alone.violation_table["element"], row
            assert row["violations"]["value"] == pytest.approx(alone.violation_table["value"], rel=1e-5), row


def rated(network, rating=0.6):
    return replace(network, branches=replace(network.branches, rating=np.full(len(network.branches), rating)))


@pytest.mark.parametrize(
    "options",
    [{}, {"q_limits": False}, {"q_release": False}, {"method": "dc"}, {"method": "fdxb"}, {"distributed_slack": True}],
    ids=str,
)
def test_outages_equal_separate_solves(options):
    assert_equals_separate_solves(rated(pf.read_case("ieee30")), **options)


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.sampled_from(["newton", "dc"]))
def test_outages_of_random_networks_equal_separate_solves(seed, method):
    assert_equals_separate_solves(rated(planted(seed, size=10, stress=0.3)[0]), method=method)


def test_switches_and_parts_already_out_are_outages_too():
    network = edited(edited(pf.read_case("ieee14"), "branches", 6, r=0, x=0), "branches", 10, in_service=False)
    assert_equals_separate_solves(rated(network))


def test_the_larger_part_is_solved_even_without_the_slack():
    network = network_of(
        [{"kind": SLACK, "p_load": 5}, {"kind": PV}, {"p_load": 20}, {"p_load": 30}, {"p_load": 40}],
        [line(1, 2), line(2, 3), line(3, 4), line(4, 5)],
        [{"bus": 1}, {"bus": 2, "p": 50}],
    )
    rows = [(r["status"], r["lost_buses"], r["p_lost_load_mw"]) for r in pf.contingency(network).rows()]
    assert rows == [("islanded", [1], 5), ("no-solution", [1, 2], 5), ("islanded", [4, 5], 70), ("islanded", [5], 40)]


def test_new_violations_are_told_from_old_ones():
    (row,) = pf_json("contingency", "ieee30", "--only", "27-30")["contingencies"]
    assert [(v["element"], v["new"]) for v in row["violations"] if v["kind"].startswith("vm")] == [
        ("bus:11", False),
        ("bus:13", False),
        ("bus:30", True),
    ]


def test_the_text_ranks_the_worst_and_names_what_is_lost():
    worst, splits = run("contingency", "ieee30").stdout.split("WORST OUTAGES")[1].split("SPLIT THE NETWORK")
    assert worst.index("NO SOLUTION") < worst.index("new: low voltage at bus:30, 0.8637") < worst.index("bus:5,")
    assert splits.splitlines()[4].split() == ["branch:34", "(25-26)", "3.5", "0.0", "26"]


def test_the_number_of_jobs_changes_no_byte():
    one, two = (run("contingency", "ieee118", "--format", "json", "--jobs", jobs).stdout for jobs in (1, 2))
    assert one == two and one.count('"outage"') == 186


def test_exit_codes():
    assert run("contingency", "ieee30").returncode == 0
    assert run("contingency", "wood6", "--fail-on-violation").returncode == 3
    assert run("contingency", "dc4", "--method", "dc", "--fail-on-violation").returncode == 0
    assert pf_json("contingency", "two_bus", "--scale", 2, exit_code=1)["converged"] is False
    assert run("contingency", "ieee14", "--only", "1-14").returncode == 2


def test_a_diagnosis_is_made_on_request():
    plain, diagnosed = (pf_json("contingency", "ieee30", "--only", "1-2", *more) for more in ([], ["--diagnosis"]))
    assert (
        "at most" not in plain["contingencies"][0]["message"] and "at most" in diagnosed["contingencies"][0]["message"]
    )


def test_an_island_without_a_slack_chooses_one_anew_after_a_generator_outage():
    units = [{"bus": 1, "p_max": 200}, {"bus": 1, "p": 10, "p_max": 20}, {"bus": 3, "p": 10, "p_max": 100}]
    network = network_of([{"kind": PV}, {"p_load": 90}, {"kind": PV}], [line(1, 2), line(2, 3, x=0.2)], units)
    assert_equals_separate_solves(rated(network))


def test_a_feeder_cut_from_its_source_says_so():
    network = network_of([{"kind": SLACK}, {}, {"p_load": 9}], [line(1, 2), line(2, 3)], [{"bus": 1}])
    assert "larger part is left without a generator" in pf.contingency(network).row(0)["message"]
