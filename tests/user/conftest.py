from tests.experiment.conftest import in_scratch_folder, one_core_by_default  # noqa: F401
