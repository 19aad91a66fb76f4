import pytest
from offline.recordings import Replayer


@pytest.fixture
def replayer(tmp_path, capsys):
    return Replayer(tmp_path, capsys)
