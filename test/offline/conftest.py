import pytest


@pytest.fixture
def replayer(tmp_path, capsys):
    from offline.recordings import Replayer  # Here, as it needs rosbags.

    return Replayer(tmp_path, capsys)
