import warnings

import pytest

from optistrat.api.estimate import estimate_model
from optistrat.errors import InputWarning


@pytest.fixture
def estimate(tmp_path):
    """Estimates from a log's text or path, and checks that its rows are all accounted for."""

    def run(log, encoding_of_file="utf-8", **options):
        if isinstance(log, str):
            (tmp_path / "log.csv").write_bytes(log.encode(encoding_of_file))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            result = estimate_model(tmp_path / "log.csv" if isinstance(log, str) else log, **options)
        run.warnings = "\n".join(str(warning.message) for warning in caught)
        if result.layout not in ("events", "lifetimes"):
            assert sum(fate.count for fate in result.fates) == result.rows
        return result

    return run
