import json

import pytest
from click.testing import CliRunner

from hfsp_cli.cli.main import main


@pytest.fixture
def hfsp(tmp_path, monkeypatch):
    """Runs a command in an empty folder, and holds it to its exit code. A traceback fails the test."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments, code=0):
        outcome = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert outcome.exit_code == code, outcome.output
        return outcome

    return invoke


@pytest.fixture
def hfsp_json(hfsp):
    return lambda *arguments: json.loads(hfsp(*arguments, "--json").stdout)
