import pytest

from powerflow_cli.parsers.tabular import aliases
from powerflow_cli.parsers.tabular.headings import BRANCH_WORDS, BUS_WORDS

AT_BUSES = {
    ("bus", None): "Bus No.; BUS_I; Bus #; Number of Bus; Node; GEN_BUS; BusID",
    ("kind", None): "Bus Type; Bus code; Type (1=slack, 2=PV, 3=PQ)",
    ("vm", None): "V; Voltage Mag.; vFinal; Bus Voltage",
    ("vm", "pu"): "|V| (p.u.); PU Volt; Voltage magnitude [per unit]; Vpu",
    ("vm", "kv"): "Volt (kV)",
    ("va", "deg"): "Angle (Deg); δ (°); Voltage Angle in degrees; Voltage (deg)",
    ("va", "rad"): "θ [rad]; phase_rad",
    ("base_kv", "kv"): "Nom kV; Nominal voltage (kV); vn_kv",
    ("p_load", "mw"): "Load MW; MW Load; Active Power Demand (MW); PdMW; Real load, MW; P_L (MW)",
    ("q_load", "kvar"): "Load (kVAr); Reactive Power Load [kvar]; QL_kVAR",
    ("p_gen", "mw"): "Gen MW; Generation (MW); Real Power Generation (MW); Pg(MW)",
    ("q_max", "mvar"): "Max Mvar; QMax MVAR; Generator Q upper limit (MVAr); Gen Mvar Max",
    ("v_set", None): "Set Volt; Vg; Voltage Setpoint; Specified voltage; Vspec",
    ("g_shunt", "mw"): "MW Shunt G; G (MW); Act G Shunt MW",
    ("b_shunt", "s"): "B (S)",
    (None, None): "Wind MW; Pd (hp); Pump Load MW; Unit Type",
}
AT_BRANCHES = {
    ("from_bus", None): "From; From Bus Number; fbus; F_BUS; Sending end; Bus nl; From Node; From (i)",
    ("to_bus", None): "To Number; tbus; Receiving End Bus; Bus2",
    ("r", "ohm"): "R (Ω); Resistance, ohms; r_ohm",
    ("r", "ohm/km"): "R (ohm/km); r_ohm_per_km",
    ("x", "pct"): "X %; Reactance (percent); %X",
    ("x", "pu"): "Series reactance X (p.u.); X (pu on 100 MVA base)",
    ("b", None): "B; Line charging; Shunt susceptance; Line Charging Susceptance",
    ("b", "us"): "B (µS); b_us",
    ("b_half", None): "B/2; 1/2 B; ½B; Y/2; Half line charging; 0.5*B; Bc/2; Half-line charging susceptance (B/2)",
    ("b_total", "mvar"): "Total charging Mvar",
    ("ratio", None): "X'mer; Tap Setting; Transformer tap ratio; Line code; Off-nominal turns ratio",
    (None, None): "Rating (A); Y; C (nF)",
    ("rating", "mva"): "Lim MVA A; MVA1; Maximum MVA; MVA Limit; Rating (MVA)",
}


def cases(vocabulary, table):
    return [
        pytest.param(vocabulary, text, meaning, id=text)
        for meaning, texts in table.items()
        for text in texts.split("; ")
    ]


@pytest.mark.parametrize(
    ("vocabulary", "text", "meaning"), cases(BUS_WORDS, AT_BUSES) + cases(BRANCH_WORDS, AT_BRANCHES)
)
def test_a_heading_means_the_same_in_any_letter_case(vocabulary, text, meaning):
    for spelling in (text, text.upper(), text.lower()):
        heading = vocabulary.heading(spelling)
        assert (heading.field, heading.unit) == meaning


@pytest.mark.parametrize(
    ("vocabulary", "table"), [(BUS_WORDS, aliases.BUS_ALIASES), (BRANCH_WORDS, aliases.BRANCH_ALIASES)]
)
def test_no_alias_hides_another(vocabulary, table):
    for field, (_, names) in table.items():
        assert {name: vocabulary.heading(name).field for name in names.split(",")} == dict.fromkeys(
            names.split(","), field
        )
