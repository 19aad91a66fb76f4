"""A robot with perfect odometry and senses, driven by hand beside a localizer.

Its geometry is done in complex numbers, and shares nothing with the filter's models.
"""

import cmath
import dataclasses
import math

import numpy as np
import pytest

from ekf_localization import Detection, Landmark, LandmarkMap, Localizer, Pose
from ekf_localization.core.measurement.scan_features import ScanFeatures, Segment
from ekf_localization.sim.feed import feed
from ekf_localization.sim.scenario_file import load_scenario
from ekf_localization.sim.simulation import Simulation

SECOND = 1_000_000_000
PLACES = [(4, 1), (2.5, -3), (-2, 3.5), (-3.5, -1.5), (6.5, 4), (0.5, 5.5)]
ROOM = LandmarkMap(Landmark(x, y, number) for number, (x, y) in enumerate(PLACES))
MODELS = ("odometry", "distance_heading", "velocity", "wheels")
WHEELS = {"wheel_radius": 0.05, "wheel_separation": 0.4}

both_filters = pytest.mark.parametrize("calibrate", [False, True], ids=["plain", "calibrating"])


def moved(pose, forward, turn):
    chord = forward * np.sinc(turn / math.tau) * cmath.rect(1, pose[2] + turn / 2)
    return Pose(pose[0] + chord.real, pose[1] + chord.imag, pose[2] + turn)


def in_sensor_frame(point, pose, mount=(0, 0, 0)):
    on_robot = (complex(*point) - complex(*pose[:2])) / cmath.rect(1, pose[2])
    return (on_robot - complex(*mount[:2])) / cmath.rect(1, mount[2])


def sighting(landmark, pose, mount=(0, 0, 0), *, ids=True):
    polar = cmath.polar(in_sensor_frame((landmark.x, landmark.y), pose, mount))
    return Detection(*polar, landmark.id if ids else None)


def segment(start, end, pose, mount=(0, 0, 0), covariance=(1e-5, 0.0, 1e-4)):
    one, other = (in_sensor_frame(each, pose, mount) for each in (start, end))
    along = (other - one) / abs(other - one)
    r, alpha = cmath.polar(one - along * (one / along).real)
    return Segment(alpha, r, covariance, (one.real, one.imag), (other.real, other.imag))


def error(pose, truth):
    return np.array(
        [*np.subtract(pose[:2], truth[:2]), math.remainder(pose[2] - truth[2], math.tau)]
    )


def miss(estimate, truth):
    return math.dist(estimate.pose[:2], truth[:2])


def nees(estimate, truth):
    offset = error(estimate.pose, truth)
    return offset @ np.linalg.solve(estimate.covariance, offset)


def accepted_share(counts):
    """Of the readings that were not skipped."""
    return counts["accepted"] / (sum(counts.values()) - counts.get("skipped", 0))


def slopes(function, at, step=1e-6):
    """The Jacobian by central differences."""
    at = np.array(at, dtype=float)
    columns = [np.subtract(function(at + d), function(at - d)) for d in np.eye(len(at)) * step]
    return np.array(columns).T / (2 * step)


def random_covariance(chance, size, sigma=0.1):
    root = chance.normal(size=(size, size)) * sigma
    return root @ root.T / size + np.eye(size) * sigma**2 / 10


def scenario(name, **changes):
    """A shipped scenario. A dictionary changes fields of the section of that name."""
    loaded = load_scenario(name)
    for key, value in changes.items():
        if isinstance(value, dict):
            changes[key] = dataclasses.replace(getattr(loaded, key), **value)
    return dataclasses.replace(loaded, **changes)


def simulate(plan, seconds, seed=0, *, known=True, **settings):
    """The localizer, and a row of (seconds, truth, estimate) for each odometry message."""
    localizer, simulation = Localizer(plan.map, settings), Simulation(plan, seed, physics_step=0.05)
    if known:
        localizer.set_pose(plan.start)
    events = feed(localizer, simulation.run(seconds))
    return localizer, [((e.stamp - simulation.start) / SECOND, e.truth, got) for e, got in events]


class Drive:
    def __init__(
        self, landmark_map=ROOM, start=(0, 0, 0), *, known=True, odom=(0, 0, 0), **settings
    ):
        self.map, self.truth, self.odom = landmark_map, Pose(*start), Pose(*odom)
        self.localizer = Localizer(landmark_map, WHEELS | settings)
        self.notices, self.verdicts = [], []
        self.localizer.reporter.notice_listeners.append(self.notices.append)
        self.localizer.reporter.view_listeners.append(lambda r: self.verdicts.extend(r.verdicts))
        if known:
            self.localizer.set_pose(start)
        self.now = 100 * SECOND
        self.localizer.add_odometry(self.now, self.odom)

    @property
    def estimate(self):
        return self.localizer.estimate

    @property
    def counts(self):
        return {reason: count for reason, count in self.localizer.counts.items() if count}

    @property
    def miss(self):
        return miss(self.estimate, self.truth)

    def step(self, speed=0.0, turn_rate=0.0, seconds=0.1):
        self.now += round(seconds * SECOND)
        self.truth = moved(self.truth, speed * seconds, turn_rate * seconds)
        self.odom = moved(self.odom, speed * seconds, turn_rate * seconds)
        return self.localizer.add_odometry(self.now, self.odom, speed=speed, turn_rate=turn_rate)

    def sightings(self, which=None, *, ids=True, mount=(0, 0, 0)):
        places = range(len(self.map.landmarks)) if which is None else which
        return [sighting(self.map.landmarks[each], self.truth, mount, ids=ids) for each in places]

    def report(self, detections, **options):
        self.localizer.add_detections(self.now, detections, **options)

    def run(self, steps, speed=0.0, turn_rate=0.0, which=None, *, ids=True):
        for _ in range(steps):
            self.step(speed, turn_rate)
            self.report(self.sightings(which, ids=ids))

    def scan(self, stretches, poles=(), mount=(0.2, 0.1, 0.3)):
        segments = [segment(start, end, self.truth, mount) for start, end in stretches]
        self.localizer.add_scan(self.now, ScanFeatures(segments, list(poles)), Pose(*mount))
