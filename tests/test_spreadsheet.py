import pytest
from hypothesis import given
from hypothesis import strategies as st

from powerflow_cli.spreadsheet import plain_text, spreadsheet_text


@pytest.mark.parametrize("text", ["=1+1", "+A", "-B", "@C", "\t=1", " =1"])
def test_a_formula_is_guarded(text):
    assert spreadsheet_text(text) == "'" + text


@pytest.mark.parametrize("text", ["", "Bus 1", "'s-Hertogenbosch", "a=b"])
def test_other_text_is_left_alone(text):
    assert spreadsheet_text(text) == plain_text(text) == text


@given(st.text("'=+-@ a\t"))
def test_the_guard_can_be_undone(text):
    assert plain_text(spreadsheet_text(text)) == text
