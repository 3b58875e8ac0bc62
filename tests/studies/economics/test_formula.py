import json

import pytest

from powerflow_cli import InputError, NoSolutionError, dispatch, read_case
from powerflow_cli.studies.economics.formula import read_formula

from support.awkward import awkward
from support.economics import priced

TWO = read_case("two_generators")
BOOK = {"base_mva": 100, "b": [[0.02, 0], [0, 0]]}


@pytest.fixture
def saved(tmp_path):
    def save(content, encoding="utf-8"):
        (tmp_path / "b.json").write_text(content if isinstance(content, str) else json.dumps(content), encoding)
        return tmp_path / "b.json"

    return save


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        ({"formula": BOOK}, "utf-8-sig"),
        (BOOK, "utf-16"),
        ({"Base_MVA": 1, "B": [[0.0002, 0], [0, 0]], "B0": [0, 0], "B00": 0}, "utf-8"),
        ({"base_mva": 10, "gens": [2, 1], "b": [[0, 0], [0, 0.002]]}, "utf-8"),
    ],
)
def test_a_formula_as_people_type_it(saved, content, encoding):
    found = dispatch(TWO, "formula", formula=saved(content, encoding))
    assert found.generators["p_mw"] == pytest.approx([178.876, 327.523], abs=1e-3)
    assert not found.warnings


def test_the_constant_loss_is_on_the_formulas_base(saved):
    formula = saved({"base_mva": 10, "b": [[0, 0], [0, 0]], "b00": 0.7})
    assert dispatch(TWO, "formula", formula=formula).p_loss_mw == pytest.approx(7)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"b": [[0.02]]}, "leaves out generator 2"),
        ({"b": [[0.02, 0.001], [-0.001, 0]]}, "not symmetric"),
        ({"b": [[0.02, 0], [0, -0.001]]}, "not convex"),
    ],
)
def test_an_odd_formula_is_used_with_a_warning(saved, change, words):
    (warning,) = dispatch(TWO, "formula", formula=saved(BOOK | change)).warnings
    assert words in warning


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('{"base_mva": 100,\n"b": [[.02]]}', "b.json:2: this is not JSON"),
        pytest.param("[" * 100_000, "nested too deeply", id="nested"),
        ([1], "is written as"),
        ({"buses": []}, "no 'formula' here"),
        ({"b": [[1]]}, "needs 'base_mva'"),
        (BOOK | {"base_mva": 0}, "give a positive number"),
        (BOOK | {"b": [[1, 2], [3]]}, "a square matrix"),
        (BOOK | {"b": [[1, None], [0, 1]]}, "a square matrix"),
        (BOOK | {"b": []}, "a square matrix"),
        (BOOK | {"b": [0] * 2501}, "the limit is 2500"),
        (BOOK | {"b0": [1]}, "a list of 2 numbers"),
        (BOOK | {"b000": 1}, "Did you mean 'b00'"),
        (BOOK | {"gens": [1, 1]}, "different generators"),
        (BOOK | {"gens": [0, 1]}, "counted from 1"),
        (BOOK | {"b00_by_island": [1, 2]}, "does not add up"),
    ],
)
def test_a_faulty_file_is_refused(saved, content, words):
    with pytest.raises(InputError, match=words):
        read_formula(saved(content))


def test_a_missing_file_is_refused():
    with pytest.raises(InputError, match="no such file"):
        read_formula("wood6")


def test_a_formula_for_another_case_is_refused(saved):
    with pytest.raises(InputError, match="names generator 7, but the case has 2"):
        dispatch(TWO, "formula", formula=saved(BOOK | {"gens": [1, 7]}))
    with pytest.raises(InputError, match="run in 2 islands"):
        dispatch(priced(awkward(), *[[10, 0]] * 6), "formula", formula=saved(BOOK | {"gens": [1, 5]}))


def test_a_formula_on_the_wrong_base_has_no_dispatch(saved):
    with pytest.raises(NoSolutionError):
        dispatch(TWO, "formula", formula=saved(BOOK | {"base_mva": 1}))
