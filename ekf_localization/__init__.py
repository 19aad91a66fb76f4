"""Landmark localization for wheeled robots, with an extended Kalman filter.

The names in `__all__` are the public API; docs/python.md says what each promises.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ekf_localization.core.errors import EkfLocalizationError
    from ekf_localization.core.estimate import Estimate
    from ekf_localization.core.geometry import Pose
    from ekf_localization.core.localizer import Localizer
    from ekf_localization.core.maps.landmark_map import Landmark, LandmarkMap
    from ekf_localization.core.measurement.detection import Detection
    from ekf_localization.files.map_file import load_map

__version__ = "0.1.0"
__all__ = [
    "Detection",
    "EkfLocalizationError",
    "Estimate",
    "Landmark",
    "LandmarkMap",
    "Localizer",
    "Pose",
    "load_map",
]

_HOMES = {
    "Detection": "core.measurement.detection",
    "EkfLocalizationError": "core.errors",
    "Estimate": "core.estimate",
    "Landmark": "core.maps.landmark_map",
    "LandmarkMap": "core.maps.landmark_map",
    "Localizer": "core.localizer",
    "Pose": "core.geometry",
    "load_map": "files.map_file",
}


def __getattr__(name: str) -> Any:
    # On demand, so that the executables can limit BLAS's threads before NumPy loads.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
