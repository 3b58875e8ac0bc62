import numpy as np
import pytest
from pytest import approx

from powerflow_cli.errors import InputError

from support.raw_files import raw_text


def dc_case(mode, setting, compounding=0, reactance=0, angles="18,18", scheduled_kv=500):
    converters = [f"{at},2,{angles},0,{reactance},230,0.9,1.0,1.5,0.5,0.01" for at in (2, 3)]
    return raw_text(load=[], dc=[f"'LINK',{mode},10,{setting},{scheduled_kv},0,{compounding}", *converters])


@pytest.mark.parametrize(
    ("mode", "setting", "compounding", "sent", "received"),
    [
        (0, 510, 0, 0, 0),
        (1, 510, 0, 510, 500),
        (1, -500, 0, 510, 500),
        (2, 1000, 0, 510, 500),
        (1, 500, 10, 500, 490),
        (1, -495, 5, 505, 495),
    ],
)
def test_one_kiloampere_through_ten_ohms(read, mode, setting, compounding, sent, received):
    network = read(dc_case(mode, setting, compounding))
    assert network.buses.load.real * 100 == approx([0, sent, -received])
    assert ["DC line" in warning for warning in network.warnings] == [True] * (mode > 0)


def test_without_overlap_the_power_factor_angle_is_the_firing_angle(read):
    load = read(dc_case(1, 510)).buses.load
    assert load.imag == approx(abs(load.real) * np.tan(np.radians(18)), rel=1e-4)


def test_the_power_factor_is_near_the_ratio_of_the_dc_voltage_to_its_ideal(read):
    load = read(dc_case(1, 510, reactance=8, angles="40,5")).buses.load[1]
    assert load.real / abs(load) == approx(510 / (2 * 1.3505 * 0.99 * 230 * 0.9), rel=3e-3)


def test_a_line_to_an_isolated_bus_carries_nothing(read):
    assert not read(dc_case(1, 510).replace("13.8,2", "13.8,4")).buses.load.any()


@pytest.mark.parametrize(
    "text", [dc_case(1, 100, scheduled_kv=0), dc_case(1, -9e4, 10), dc_case(1, 510, reactance=-9e9)]
)
def test_an_impossible_schedule_is_refused(read, text):
    with pytest.raises(InputError, match="MDC = 0"):
        read(text)


def vsc_case(*converters):
    return raw_text(load=[], vsc=["'LINK',1,2.0", *converters])


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("fed", "loads"), [(-103, [103 + 77.25j, -99.5]), (97, [-97 - 72.75j, 100.5])])
def test_one_kiloampere_between_voltage_source_converters(read, order, fed, loads):
    converters = [f"2,2,2,{fed},0.8,400,0.6,0", "3,1,1,100,1.02,100,0.1,500"]
    assert read(vsc_case(*converters[::order])).buses.load[1:] * 100 == approx(loads)


def test_a_vsc_line_with_a_converter_out_carries_nothing(read):
    network = read(vsc_case("2,2,1,50", "3,0,1,100"))
    assert not network.buses.load.any() and not network.warnings


@pytest.mark.parametrize(("second", "message"), [("3,2,1,50", "TYPE 1"), ("3,1,1,1", "DCSET"), ("3,1,2,99,7", "ACSET")])
def test_a_faulty_vsc_line_is_refused(read, second, message):
    with pytest.raises(InputError, match=message):
        read(vsc_case("2,2,1,50", second))
