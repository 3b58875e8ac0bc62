import pytest

from powerflow_cli.parsers import read_case


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("raw") / "case.raw"

    def read_text(text):
        path.write_text(text, "utf-8")
        return read_case(path)

    return read_text
