from dataclasses import replace

from hypothesis import given
from hypothesis import strategies as st

from powerflow_cli.parsers import read_case
from powerflow_cli.parsers.tabular.writer import write

from support.csv_cases import read_files, read_tables, read_text
from support.networks import assert_same_network, networks

AWKWARD = ["=1+1", "-2", "@a", "'+b", "NA", "007", "1,5", "#3", 'a "b', "Total", "Base 10 MVA", "", "x;y", "Zürich"]
NAMES = st.sampled_from(AWKWARD) | st.text(st.characters(categories=["L", "N", "P", "S"]), max_size=6)


@given(networks(names=NAMES, max_number=10**15, end_shunts=True, load_parts=True))
def test_round_trip(network):
    written = write(network)
    for found in (read_files(written.files), read_text("".join(map(written.files.get, sorted(written.files))))):
        assert_same_network(found, network)
        assert not written.warnings and all("loads are negative" in warning for warning in found.warnings)


def test_the_example_reads_without_a_warning():
    network = read_case("five_bus_csv")
    assert (network.warnings, network.buses.name[4], network.costs.values[1, 1]) == ((), "Town", 12.5)


def test_no_cell_is_a_formula():
    network = read_tables()
    files = write(replace(network, buses=network.buses.edited(0, name="=A1"))).files
    assert "\n1,'=A1,slack," in files["buses.csv"] and "inf" not in files["generators.csv"]


def test_a_line_break_in_a_name_is_named():
    network = read_tables()
    written = write(replace(network, buses=network.buses.edited(0, name="a\nb")))
    assert read_files(written.files).buses.name[0] == "a b" and "line breaks" in written.warnings[0]
