"""Running `pf` from tests: in this process for speed, or as a real one."""

import json
import subprocess
import sys
from typing import NamedTuple

from click.testing import CliRunner

from powerflow_cli.cli.main import run

PF = [sys.executable, "-m", "powerflow_cli"]


class Done(NamedTuple):
    returncode: int
    stdout: str
    stderr: str


def pf(*arguments, stdin=None):
    with CliRunner().isolation(input=stdin) as (stdout, stderr, _):
        code = run(list(map(str, arguments)))
        sys.stdout.flush()
        sys.stderr.flush()
        done = Done(code, stdout.getvalue().decode(), stderr.getvalue().decode())
    assert "a bug in pf" not in done.stderr, done.stderr
    return done


def pf_json(*arguments, exit_code=0):
    done = pf(*arguments, "--format", "json")
    assert done.returncode == exit_code, done.stderr
    return json.loads(done.stdout, parse_constant=_refuse)


def pf_process(*arguments, **options):
    return subprocess.run([*PF, *map(str, arguments)], capture_output=True, text=True, timeout=120, **options)


def _refuse(constant):
    raise AssertionError(f"{constant} is not JSON")
