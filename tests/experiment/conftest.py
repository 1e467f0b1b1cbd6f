import pytest


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def one_core_by_default(monkeypatch):
    """Beside the threads that other tests leave, workers can't be forked and take seconds to start."""
    for module in ("running.steps", "config.settings"):
        monkeypatch.setattr(f"hfsp_cli.experiment.{module}.available_cores", lambda: 1)
