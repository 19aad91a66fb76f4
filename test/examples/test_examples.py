import runpy
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pytest

FOLDER = Path(__file__).parents[2] / "examples"


@pytest.fixture
def example(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(FOLDER)
    monkeypatch.chdir(tmp_path)
    return lambda name, run_as=None: SimpleNamespace(
        **runpy.run_path(str(FOLDER / f"{name}.py"), run_name=run_as)
    )


@pytest.mark.parametrize("name", ["line_robot", "motion_cloud", "plain_python"])
def test_each_example_writes_its_plot(example, name):
    example(name, "__main__")
    groups = ElementTree.parse(f"out/{name}.svg").findall(".//{*}g[@id]")
    assert sum(each.get("id").startswith("curve") for each in groups) >= 3


def test_the_observers_copy_the_sensor_and_the_kalman_filter_smooths_it(example):
    line = example("line_robot")
    truth, readings = line.simulate(start=0.0)
    simple, second, kalman = (line.estimate(readings, *how)[0] for how in line.ESTIMATORS.values())
    np.testing.assert_allclose([simple[:, 1], second[:, 1]], [readings] * 2, atol=1e-9)
    np.testing.assert_allclose(np.diff(simple[:, 0]), line.DT * readings[:-1], atol=1e-9)
    assert np.std(kalman[:, 1] - truth[:, 1]) < np.std(readings - truth[:, 1]) / 2


def test_the_position_on_the_line_stays_unobservable(example):
    line = example("line_robot")
    truth, readings = line.simulate(start=-5.0)
    for how in line.ESTIMATORS.values():
        states, covariances = line.estimate(readings, *how)
        assert (states[:, 0] - truth[:, 0] > 4).all()
    assert (np.diff(covariances[:, 0, 0]) > 0).all()
    assert covariances[-1, 1, 1] == pytest.approx(covariances[100, 1, 1])


def test_the_ukf_fits_the_bent_cloud_better_than_the_ekf(example):
    motion = example("motion_cloud")
    cloud = motion.clouds()[-1][:, :2]

    def fit(estimator):
        mean, covariance = motion.gaussians(estimator)[-1]
        offsets = cloud - mean[:2]
        inside = (offsets @ np.linalg.inv(covariance[:2, :2]) * offsets).sum(axis=1) < 5.991
        return offsets[:, 0].mean(), inside.mean()

    (ekf_behind, ekf_held), (ukf_behind, ukf_held) = fit("ekf"), fit("ukf")
    assert ekf_behind < -0.3 and abs(ukf_behind) < 0.1
    assert ekf_held < 0.7 and ukf_held > 0.9


def test_from_plain_python_the_robot_is_found_while_odometry_drifts(example):
    paths = {name: np.array(poses)[:, :2] for name, poses in example("plain_python").run().items()}
    assert len(paths["estimate"]) > 290
    assert np.hypot(*(paths["estimate"] - paths["truth"]).T).max() < 0.15
    assert np.hypot(*(paths["odometry"] - paths["truth"])[-1]) > 1
