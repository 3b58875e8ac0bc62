import pytest

from powerflow_cli.parsers import read_case


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("cdf") / "case.cdf"

    def read_text(text, **options):
        path.write_text(text, "utf-8")
        return read_case(path, **options)

    return read_text
