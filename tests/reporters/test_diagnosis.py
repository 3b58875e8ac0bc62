"""The advice after a failure works when it is followed."""

import re
import shlex

import pytest

from support.cli import pf


@pytest.mark.parametrize(
    ("changes", "options"),
    [
        ("--scale 2", ""),
        ("--scale-load 5 --outage 4-5", "--no-q-release"),
        ("--scale 3", "--no-q-limits --method gs --max-iter 5"),
        ("--scale 1.2", "--start flat --max-iter 1 --no-diagnosis"),
        ("--inject 14:p=-300", ""),
        ("--transfer 2-14:400", "--distributed-slack"),
    ],
)
def test_every_command_to_try_succeeds(changes, options):
    failed = pf("solve", "ieee14", *changes.split(), *options.split())
    assert failed.returncode == 1
    for command in re.search(r"Try, with all your changes added: (.*)", failed.stdout)[1].split(", or "):
        arguments = shlex.split(command.removesuffix(" --plot nose.png"))[1:]
        assert pf(*arguments, *changes.split()).returncode == 0, command


def test_a_scale_to_try_is_said_to_multiply_the_given_one():
    assert "the two multiply" in pf("solve", "ieee14", "--scale", 2).stdout
    assert "the two multiply" not in pf("solve", "ieee14", "--scale-load", 2).stdout


def test_the_margin_says_that_an_injection_grows():
    assert "grows with the scale" in pf("margin", "ieee14", "--inject", "9:p=50").stderr
    assert not pf("margin", "ieee14").stderr


def test_an_injection_has_to_be_scaled_by_hand():
    failed = pf("solve", "ieee14", "--inject", "14:p=-300")
    scale = float(re.search(r"also multiply each --inject and --transfer by (.*)\.", failed.stdout)[1])
    assert pf("solve", "ieee14", "--scale", scale, "--inject", f"14:p={-300 * scale}").returncode == 0
