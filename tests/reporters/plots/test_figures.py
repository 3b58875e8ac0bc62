import warnings
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.collections import PolyCollection

from powerflow_cli import compare, margin, read_case, solve, what_if
from powerflow_cli.model.build import Rows, build_network
from powerflow_cli.reporters.plots.convergence import convergence_figure
from powerflow_cli.reporters.plots.margin import margin_figure
from powerflow_cli.reporters.plots.saving import image
from powerflow_cli.reporters.plots.solution import solution_figure


def star(size, branches=None, **buses):
    """A slack, the first bus, that feeds each of the others over a line of its own."""
    numbers, lines = buses.pop("number", list(range(1, size + 1))), size - 1
    buses = {"number": numbers, "kind": [3] + [1] * lines, "p_load": np.linspace(0, 50, size)} | buses
    ends = {"from_bus": numbers[:1] * lines, "to_bus": numbers[1:], "r": [0.01] * lines, "x": [0.1] * lines}
    tables = {
        "bus": buses,
        "branch": ends | (branches or {}),
        "generator": {"bus": numbers[:1], "p": [0], "v_set": [1]},
    }
    return build_network("star", 100, *(Rows(noun, columns, "star") for noun, columns in tables.items()))


def texts(draw, subject):
    """Return all that the figure says, having checked that it is drawn without a warning and is valid XML."""
    with warnings.catch_warnings(action="error"):
        svg = ElementTree.fromstring(image(draw, subject, "svg"))
    return [element.text for element in svg.findall(".//{*}text")]


def said(network, **options):
    return texts(solution_figure, solve(network, **options))


def line(axes, label):
    return next(one for one in axes.lines if one.get_label().startswith(label)).get_xydata()


def test_a_case_without_ratings_shows_flows_and_its_voltage_violations():
    words = said(read_case("ieee14"))
    assert {"Largest flows", "branch 1 (1-2)", "158 MVA", "1.090 p.u. at bus 8", "3 outside", "band"} <= set(words)
    assert {"slack", "generator", "outside band"} <= set(words)
    assert any(word.endswith("violations: 3 voltage, 1 reactive") for word in words)


def test_overloads_come_first_and_unrated_branches_are_told_apart():
    words = said(star(4, {"rating": [10, 0, 100]}))
    assert [word for word in words if word.startswith("branch")] == ["branch 1 (1-2)", "branch 3 (1-4)"]
    assert {"Most loaded branches", "overloaded", "no rating"} <= set(words)
    assert "band" not in words


def test_dc_shows_angles_and_megawatts():
    words = said(star(3), method="dc")
    assert {"Angle profile", "-2.9° at bus 3", "50.0 MW"} <= set(words)


def test_dead_buses_stay_out_of_the_profile():
    words = said(star(3, {"in_service": [1, 0]}))
    assert {"isolated", "out of service or dead", "0.997 p.u. at bus 2"} <= set(words)
    assert any("not served 50.0 MW" in word for word in words)


@pytest.mark.parametrize("network", [star(1), star(2, {"in_service": [0]})])
def test_a_network_without_a_working_branch(network):
    assert "No branch carries power." in said(network)


def test_names_stay_text():
    network = star(4, number=[7, 10**15, 3, 0], name=[r"$\bad{$ <a>&", "変電所", "long " * 40, "bell\a"])
    words = said(replace(network, name="$x^$ 電力\x00"))
    assert {r"$\bad{$ <a>&", "Power flow: $x^$ 電力", "long long long lo…", "bell", str(10**15)} <= set(words)


def test_arrows_follow_the_power_and_parallel_branches_have_their_own():
    network = star(3, {"from_bus": [1, 2, 1], "to_bus": [2, 1, 3], "r": [0] * 3, "x": [0.1] * 3}, p_load=[0, 9, -9])
    diagram = solution_figure(solve(network)).axes[0]
    place = {text.get_text(): np.array(text.get_position()) for text in diagram.texts}
    (arrows,) = (one for one in diagram.collections if isinstance(one, PolyCollection))
    tips, notches = np.array([path.vertices[[0, 2]] for path in arrows.get_paths()]).swapaxes(0, 1)
    for tip, notch, (sender, taker) in zip(tips, notches, ["12", "12", "31"], strict=True):
        assert (tip - notch) @ (place[taker] - place[sender]) > 0
    assert np.linalg.norm(tips[0] - tips[1]) > 5


def test_a_large_case_has_no_diagram_and_a_small_file():
    solution = solve(star(20_000, {"rating": [45] * 19_999}, vm_min=np.tile([0.9, 0.995], 10_000)))
    svg = image(solution_figure, solution, "svg").decode()
    assert len(svg) < 200_000
    assert "Loading of all branches" in svg
    assert "grouped by their band" in svg


def test_convergence_is_drawn_on_a_log_scale():
    comparison = compare(read_case("ieee14"), start="flat")
    close_up, whole = convergence_figure(comparison).axes
    assert close_up.get_yscale() == whole.get_yscale() == "log"
    assert whole.get_xlim()[1] >= max(comparison.methods["iterations"]) > close_up.get_xlim()[1]
    assert line(whole, "gauss-seidel")[:, 1].tolist() == comparison.trials[5].history["max_mismatch_pu"]


def test_failed_methods_are_named_as_such():
    words = texts(convergence_figure, compare(read_case("two_bus_resistive"), max_iter=6))
    assert {"dc: cannot take this network", "decoupled: failed after 6 iterations"} <= set(words)


def test_pv_curves_run_from_the_operating_point_round_the_nose():
    network = read_case("ieee14")
    found = margin(network)
    axes = margin_figure(found).axes[0]
    assert line(axes, "operating point")[0] == pytest.approx([1, solve(network).vm_pu[13]])
    assert line(axes, "bus 14")[-1] == pytest.approx(line(axes, "nose")[0])
    assert line(axes, "nose")[0, 0] == found.max_scale
    assert line(axes, "Qmax")[:, 0].tolist() == list(found.limits["scale"])
    assert {"lower branch (unstable)", "bus 2", "margin 202 MW"} <= set(texts(margin_figure, found))


def test_an_overloaded_case_has_no_operating_point():
    words = texts(margin_figure, margin(what_if(read_case("two_bus"), scale=50)))
    assert "this case: no solution" in words
    assert "operating point" not in words


def test_a_case_without_a_limit_has_no_nose():
    words = texts(margin_figure, margin(star(2, p_load=[0, 0], p_load_admittance=[0, 1e-6])))
    assert any(word.startswith("no limit") for word in words)
    assert not any(word.startswith("nose") for word in words)
