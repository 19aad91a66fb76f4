"""Calibration terms that several sensors have."""

from __future__ import annotations

from ekf_localization.core.calibration import LEFT_OR_RIGHT, LONG_OR_SHORT, Term

RANGE_ERROR = Term("range_error", 0.03, "ranges read {} {}", LONG_OR_SHORT, "%")
RANGE_OFFSET = Term("range_offset", 0.05, "ranges read a constant {} {}", LONG_OR_SHORT, "cm")
# The extrinsics: the yaw of the mount, and the offset of the clock.
BEARING_OFFSET = Term("bearing_offset", 0.02, "bearings read {} too far {}", LEFT_OR_RIGHT, "°")
STAMP_ERROR = Term(
    "stamp_error", 0.15, "stamps are {} {} against the odometry's", ("late", "early"), "ms"
)

# A scanner times light: it has neither a camera's errors of scale nor its delays.
SCANNER_TERMS = (RANGE_ERROR._replace(sigma=0.005), RANGE_OFFSET)
SCANNER_EXTRINSICS = (BEARING_OFFSET, STAMP_ERROR._replace(sigma=0.05))
