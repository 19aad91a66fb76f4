import math

import numpy as np
import pytest
from core import tags
from core.world import slopes

from ekf_localization.core.measurement.detection import reading_of
from ekf_localization.core.measurement.tag_heading import TagHeading
from ekf_localization.core.settings.definitions import DetectorSettings

POSE = (0.0, 0.0, 0.2)
SIGHTS = {
    "near wall": (tags.wall_tag(1, 1.2, 0.3, 2.9), tags.FORWARD),
    "far wall": (tags.wall_tag(1, 4.0, 0.5, 2.6), tags.FORWARD),
    "high wall": (tags.wall_tag(1, 2.5, 0.3, 3.5, z=1.6), tags.FORWARD),
    "ceiling": (tags.flat_tag(1, 0.7, -0.4, 3.0, 1.0), tags.UPWARD),
    "floor": (tags.flat_tag(1, 0.05, 0.1, -0.4, -2.0), tags.DOWNWARD),
}
every_sight = pytest.mark.parametrize(("tag", "aim"), SIGHTS.values(), ids=SIGHTS)


def face_of(tag, aim, detector=tags.exact):
    (seen,) = tags.detections([tag], POSE, detector, aim)
    return reading_of(seen, DetectorSettings(), tags.HEIGHT).face


@every_sight
def test_a_flip_only_swaps_the_two_solutions(tag, aim):
    true, other = face_of(tag, aim).solutions(tag.orientation)
    assert true == pytest.approx((POSE[2], 0), abs=1e-9)
    swapped = face_of(tag, aim, tags.mirrored).solutions(tag.orientation)
    np.testing.assert_allclose(swapped, (other, true), atol=1e-9)


def test_gravity_rules_out_the_mirror_image_unless_the_tag_is_level_with_the_camera():
    level, high = (
        face_of(*SIGHTS[x]).solutions(SIGHTS[x][0].orientation)[1]
        for x in ("near wall", "high wall")
    )
    assert level.misfit == pytest.approx(0, abs=1e-9) and high.misfit > 50


@every_sight
def test_the_stated_noise_covers_solve_pnps_errors_and_is_of_their_size(tag, aim):
    detector, ratios = tags.SolvePnp(), []
    for _ in range(150):
        face = face_of(tag, aim, detector)
        solution = face.solutions(tag.orientation)[int(detector.flips[-1])]
        ratios.append(
            math.remainder(solution.heading - POSE[2], math.tau) ** 2 / face.heading_variance
        )
    assert 0.1 < math.sqrt(np.mean(ratios)) < 1


def test_solve_pnp_flips_a_far_tag_as_often_as_is_expected():
    for name in ("near wall", "far wall"):
        detector = tags.SolvePnp()
        faces = [face_of(*SIGHTS[name], detector) for _ in range(200)]
        expected = np.mean([1 / (1 + math.exp(each.perspective)) for each in faces])
        assert np.mean(detector.flips) == pytest.approx(expected, abs=0.1)


def test_the_jacobian():
    tag, aim = SIGHTS["near wall"]
    reading = TagHeading(3.1, face_of(tag, aim), 0)
    numerical = -slopes(lambda at: reading.linearize(at, (), tag).residual, (1, 2, -3.1))
    np.testing.assert_allclose(reading.linearize((1, 2, -3.1), (), tag).jacobian, numerical)
