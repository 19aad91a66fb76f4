import pytest

from ekf_localization.core.errors import SettingsError
from ekf_localization.sim.scenario_file import load_scenario, scenario_map_path, shipped_scenarios
from ekf_localization.sim.simulation import Simulation
from ekf_localization.sim.topics import Topics


def load(folder, text):
    path = folder / "scenario.yaml"
    path.write_text(f"map: '{scenario_map_path('room')}'\n{text}\n")
    return load_scenario(str(path))


@pytest.mark.parametrize("name", shipped_scenarios())
def test_each_shipped_scenario_speaks_on_the_topics_that_it_announces(name):
    scenario = load_scenario(name)
    topics = Topics(scenario)
    messages = [each for event in Simulation(scenario).run(0.5) for each in topics.of(event)]
    assert {topic for topic, _ in messages + topics.at_start(1)} == topics.types.keys()


def test_a_file_gives_sensors_and_faults(tmp_path):
    scenario = load(
        tmp_path,
        "lidar: {rate: 5, upside_down: true}\nodometry_restarts: [4]\n"
        "dropouts: [{time: 1, duration: 2, source: lidar}]",
    )
    assert scenario.lidar.upside_down and scenario.odometry_restarts == (4,)
    assert scenario.dropouts == ((1, 2, "lidar"),)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lidar: {beams: 1}", "beams must be"),
        ("people: {cuont: 1}", "cuont"),
        ("dropouts: [{time: 1, duration: 2, source: gps}]", "one of sensor, lidar"),
        ("dropouts: [{time: 1, source: lidar}]", "duration"),
        ("odometry_restarts: [-1]", "positive"),
        ("sensor: {kind: sonar}", "one of planar, camera, radio"),
        ("sensor: {pitch: 1}", "pitch needs kind: camera"),
        ("wheel_spins: [{time: 1, duration: 2}]", "needs a speed or a turn_rate"),
        ("blocked_paths: [{time: 1, duration: 2, id: 99, excess: 1}]", "has the id 99"),
        ("blocked_paths: [{time: 1, duration: 2, id: 1, excess: -1}]", "excess must be from 0"),
        ("unmapped_walls: [[1, 1, 1, 1]]", "two different ends"),
        ("start: [1, 2]", "start"),
        ("version: 2", "version 2 is newer"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, text, cause):
    with pytest.raises(SettingsError, match=f"scenario.yaml.*2.*{cause}"):
        load(tmp_path, text)
