"""Calibration terms that several sensors have."""

from __future__ import annotations

from ekf_localization.core.calibration import LEFT_OR_RIGHT, LONG_OR_SHORT, Term

RANGE_ERROR = Term(
    "range_error",
    0.03,
    "ranges read {} {}",
    LONG_OR_SHORT,
    "%",
    tolerance=0.09,
    advice="check the tag size that it was given, and its focal length",
)
RANGE_OFFSET = Term("range_offset", 0.05, "ranges read a constant {} {}", LONG_OR_SHORT, "cm")
# The extrinsics: the yaw of the mount, and the offset of the clock.
BEARING_OFFSET = Term(
    "bearing_offset",
    0.02,
    "bearings read {} too far {}",
    LEFT_OR_RIGHT,
    "°",
    tolerance=0.1,  # with the crab angle: beyond this the heading could mislead
    advice="it is turned on its mount, so correct the mount's yaw",
)
STAMP_ERROR = Term(
    "stamp_error",
    0.15,
    "stamps are {} {} against the odometry's",
    ("late", "early"),
    "ms",
    tolerance=0.45,
    advice="synchronize the clocks, and stamp each message with the time when it was measured",
)

# A radio or a scanner times a signal: it has no tag size, and none of a camera's delays.
TIMED_RANGE_ERROR = RANGE_ERROR._replace(advice="check its units, and the map's scale")
SCANNER_TERMS = (TIMED_RANGE_ERROR._replace(sigma=0.005), RANGE_OFFSET)
SCANNER_EXTRINSICS = (BEARING_OFFSET, STAMP_ERROR._replace(sigma=0.05, tolerance=0.25))
