import pytest

from tests.support.commands import Commands


@pytest.fixture
def no_ledger(tmp_path):
    """The command line, which must start no database."""
    yield Commands({}, tmp_path)
    assert not (tmp_path / "data").exists()
