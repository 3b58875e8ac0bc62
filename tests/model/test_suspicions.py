from dataclasses import replace

import pytest

from powerflow_cli import read_case
from powerflow_cli.model.suspicions import suspicions
from powerflow_cli.parsers.bundled import bundled_cases

from support.awkward import line, network_of

IEEE30 = read_case("ieee30")


def scaled(network, table, rows=slice(None), **factors):
    columns = getattr(network, table)
    values = {name: factor * getattr(columns, name)[rows] for name, factor in factors.items()}
    return replace(network, **{table: columns.edited(rows, **values)})


@pytest.mark.parametrize("name", bundled_cases())
def test_no_alarm_on_a_bundled_case(name):
    assert suspicions(read_case(name)) == []


@pytest.mark.parametrize(
    ("network", "words"),
    [
        (scaled(IEEE30, "branches", r=174, x=174), "looks like ohms"),
        (scaled(IEEE30, "branches", 4, r=174, x=174), "branch 5 is far above all others"),
        (scaled(IEEE30, "buses", load=1000), "loads in kW"),
        (scaled(scaled(IEEE30, "buses", load=1000), "generators", p_max=1000), "loads in kW"),
        (scaled(IEEE30, "buses", load=0.01), "not one in kW or p.u."),
        (scaled(IEEE30, "buses", load=4), "more than all generators' Pmax"),
        (scaled(IEEE30, "branches", 10, ratio=4), "tap ratio of branch 11"),
        (scaled(IEEE30, "branches", shunt_from=200, shunt_to=200), "charging"),
        (scaled(IEEE30, "branches", 0, to_bus=0), "Both ends of branch 1"),
        (scaled(IEEE30, "generators", 0, in_service=0), "No slack"),
        (scaled(IEEE30, "generators", 1, q_min=-1, q_max=-1), "Qmin is above Qmax at generator 2"),
        (scaled(IEEE30, "generators", 1, p_max=-1), "Pmin is above Pmax"),
        (scaled(IEEE30, "generators", 1, v_set=132), "set point of generator 2"),
        (scaled(IEEE30, "buses", 2, vm_min=2), "Vmin is above Vmax at bus 3"),
        (scaled(IEEE30, "buses", vm_min=100, vm_max=100), "not kV or per cent"),
    ],
)
def test_each_fault_gets_one_sentence(network, words):
    (sentence,) = suspicions(network)
    assert words in sentence


def test_high_impedances_are_judged_by_the_load():
    def feeder(load_mw):
        buses = [{"number": 0, "kind": 3}, *({"number": number, "p_load": load_mw} for number in range(1, 21))]
        return network_of(buses, [line(number, number + 1, 0.5, r=0.7) for number in range(20)], [{"bus": 0}])

    assert suspicions(feeder(0.05)) == []
    assert "ohms" in suspicions(feeder(0.5))[0]
