import functools

import pytest
from released.record import SCENARIOS, command


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    """Gives the folder of a scenario's run, with other noise than the saved files learnt from."""

    @functools.cache
    def simulate(name):
        out, scenario = tmp_path_factory.mktemp(name), SCENARIOS / f"{name}.yaml"
        command("simulate", "--scenario", scenario, "--seed", 1, "--duration", 12, "--out", out)
        return out

    return simulate


@pytest.fixture
def bench(tmp_path, monkeypatch):
    import rclpy
    from support.bench import QUICK_DISCOVERY, Bench

    monkeypatch.setenv("FASTRTPS_DEFAULT_PROFILES_FILE", str(QUICK_DISCOVERY))
    context = rclpy.Context()
    rclpy.init(context=context, args=[])
    bench = Bench(context, tmp_path)
    try:
        yield bench
        bench.close()
    finally:
        context.shutdown()
