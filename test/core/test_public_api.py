"""What docs/python.md and docs/parameters.md promise."""

import inspect
import re
import runpy
from pathlib import Path

import pytest
from core.world import Drive

import ekf_localization
from ekf_localization.core.settings.parser import table_for

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "python.md").read_text(encoding="utf-8")
SIGNATURES = [
    "Localizer(landmark_map, settings=None)",
    "add_odometry(stamp, pose, *, speed=0.0, turn_rate=0.0)",
    "add_detections(stamp, detections, *, mount=(0, 0, 0), height=0.0, detector='')",
    "set_pose(pose, covariance=None)",
    "relocalize()",
    "Pose(x=0.0, y=0.0, yaw=0.0)",
    "Detection(range, bearing, id=None, *, range_sigma=None, bearing_sigma=None, rise=0.0, "
    "orientation=None)",
    "Landmark(x, y, id=None, z=None, radius=0.0, type=None, sigma=0.0, orientation=None)",
    "LandmarkMap(landmarks=(), *, frame_id=None)",
    "load_map(path, *, apply_origin_yaw=False)",
]
NOT_PROMISED = ("walls", "grid")


def test_the_public_names_are_these():
    names = "Detection EkfLocalizationError Estimate Landmark LandmarkMap Localizer Pose load_map"
    assert ekf_localization.__all__ == names.split()
    for name in ekf_localization.__all__:
        assert getattr(ekf_localization, name).__name__ == name
        assert f"`{name}" in PAGE


@pytest.mark.parametrize("promised", SIGNATURES)
def test_a_signature_is_as_promised(promised):
    name = promised.partition("(")[0]
    owner = ekf_localization if name in ekf_localization.__all__ else Drive().localizer
    parameters = [
        each.replace(annotation=each.empty)
        for each in inspect.signature(getattr(owner, name)).parameters.values()
        if each.name not in NOT_PROMISED
    ]
    actual = f"{name}{inspect.Signature(parameters)}"
    assert actual.replace(f"={ekf_localization.Pose()}", "=(0, 0, 0)") == promised
    assert f"`{promised}`" in PAGE


def test_the_promised_members_are_there():
    localizer = Drive(start=(1, 2, 0)).localizer
    estimate = localizer.estimate
    assert (localizer.waiting_for, dict(localizer.counts)) == (None, {})
    assert (estimate.stamp, estimate.status) == (100_000_000_000, "tracking")
    assert estimate.pose == estimate.map_from_odom == (1, 2, 0)
    assert estimate.covariance.shape == (3, 3)


def test_the_code_on_the_page_finds_the_pose_that_it_says():
    names = {}
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], names)
    assert names["localizer"].estimate.pose == pytest.approx((1, 2, 0), abs=1e-3)


def test_the_parameter_reference_is_up_to_date():
    page = runpy.run_path(str(DOCS / "generate_parameters.py"))["page"]()
    written = (DOCS / "parameters.md").read_text(encoding="utf-8")
    assert written == page, "stale: run `python docs/generate_parameters.py`"
    assert all(f"| `{name.removeprefix('scan.')}` |" in page for name in table_for())
