import numpy as np
import pytest

from ekf_localization.files.saved_pose import (
    SavedPose,
    SavedPoseError,
    read_saved_pose,
    write_saved_pose,
)

POSE = SavedPose(1 / 3, -2e-7, 3.0, np.diag([0.25, 0.1, 1e-6]), "no")


@pytest.fixture
def path(tmp_path):
    write_saved_pose(tmp_path / "pose.yaml", POSE)
    return tmp_path / "pose.yaml"


def test_round_trip(path):
    pose = read_saved_pose(path)
    assert (pose.x, pose.y, pose.yaw, pose.frame_id) == (POSE.x, POSE.y, POSE.yaw, "no")
    assert np.array_equal(pose.covariance, POSE.covariance)


def test_a_file_torn_anywhere_is_refused(path):
    whole = path.read_bytes().rstrip()
    for length in range(len(whole)):
        path.write_bytes(whole[:length])
        with pytest.raises(SavedPoseError):
            read_saved_pose(path)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("version: 1", "version: 2", "newer"), ("0.25", "-1", "definite"), ("3.0", ".nan", "finite")],
)
def test_refusals(path, old, new, cause):
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(SavedPoseError, match=cause):
        read_saved_pose(path)
