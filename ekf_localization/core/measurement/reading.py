"""The kinds of reading. Each can linearize itself against a map feature of its own kind."""

from ekf_localization.core.measurement.point import PointReading
from ekf_localization.core.measurement.wall import WallReading

Reading = PointReading | WallReading
