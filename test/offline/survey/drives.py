"""Simulated drives, and the command that surveys them."""

import dataclasses

import numpy as np
import yaml

from ekf_localization import load_map
from ekf_localization.cli.main import main
from ekf_localization.core.geometry import Pose, between
from ekf_localization.core.maps.landmark_map import LandmarkMap
from ekf_localization.files.map_file import write_map
from ekf_localization.offline.simulated_bag import write_recording
from ekf_localization.offline.survey.recorder import Recorder
from ekf_localization.offline.survey.result import survey_of
from ekf_localization.offline.survey.surveyor import solve
from ekf_localization.sim.events import DetectionEvent, OdometryEvent
from ekf_localization.sim.feed import feed
from ekf_localization.sim.scenario_file import load_scenario
from ekf_localization.sim.simulation import Simulation
from ekf_localization.sim.topics import Topics

ROOM = load_scenario("room").map
LOOP = {
    "start": [1.5, 1.5, 0.0],
    "waypoints": [[6.5, 1.3], [6.7, 4.5], [1.5, 4.6], [1.5, 1.2]],
    "duration": 35,
    "robot": {"speed": 0.8},
    "odometry": {"rate": 10},
}


class Drive:
    def __init__(self, folder, world=ROOM, seed=0, **keys):
        self.folder, self.world = folder, world
        write_map(folder / "world.yaml", world)
        keys = {"map": "world.yaml", **LOOP, **keys}
        (folder / "scenario.yaml").write_text(yaml.safe_dump(keys))
        self.scenario = load_scenario(str(folder / "scenario.yaml"))
        self.events = list(Simulation(self.scenario, seed).run(self.scenario.duration))
        self.out = folder / "new.yaml"

    def edit_views(self, change):
        """`change` takes the true pose, the seconds driven and the detections."""
        for n, each in enumerate(self.events):
            if isinstance(each, OdometryEvent):
                truth = each.truth
            elif isinstance(each, DetectionEvent):
                seconds = (each.stamp - self.events[0].stamp) / 1e9
                self.events[n] = each._replace(detections=change(truth, seconds, each.detections))

    def record(self):
        start = self.events[0].arrival
        write_recording(self.folder, self.world, Topics(self.scenario), start, self.events)
        return self.folder / "bag"

    def command(self, *words):
        bag = self.folder / "bag"
        bag = bag if bag.exists() else self.record()
        return main(["map", "survey", *map(str, (bag, "--out", self.out, *words))])

    def new_map(self, *words):
        assert self.command(*words) == 0
        return load_map(self.out)

    def recorded(self, known=None, **settings):
        recorder = Recorder(known or LandmarkMap(), settings)
        list(feed(recorder, self.events))
        return recorder

    def survey(self, known=None, **settings):
        """Without a bag."""
        recorder = self.recorded(known, **settings)
        drive = recorder.longest_drive
        return survey_of(solve(drive, recorder.calibrated_settings, lambda _: None), drive.map)

    def from_start(self):
        """The world, in the frame of the first pose."""
        start = Pose(*self.scenario.start)
        moved = ((each, between(start, (each.x, each.y, 0.0))) for each in self.world.landmarks)
        return LandmarkMap([dataclasses.replace(each, x=x, y=y) for each, (x, y, _) in moved])


def errors(found, true, *, align=True):
    """Of each true landmark. The maps must have the same ids, or none and as many landmarks."""
    assert sorted(str(x.id) for x in found.landmarks) == sorted(str(x.id) for x in true.landmarks)
    ours, theirs = found.positions @ (1, 1j), true.positions @ (1, 1j)
    own = [
        abs(ours - place).argmin() if each.id is None else found.indices_with_id(str(each.id))[0]
        for each, place in zip(true.landmarks, theirs, strict=True)
    ]
    ours = ours[own]
    if align:
        ours, theirs = ours - ours.mean(), theirs - theirs.mean()
        ours *= np.exp(1j * np.angle(theirs @ ours.conj()))
    return abs(ours - theirs)


def changed(landmark_map, **fields):
    return LandmarkMap([dataclasses.replace(each, **fields) for each in landmark_map.landmarks])
