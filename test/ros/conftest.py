import pytest


@pytest.fixture(scope="session")
def ros_context():
    import rclpy

    context = rclpy.Context()
    rclpy.init(context=context, args=[])
    yield context
    context.shutdown()


@pytest.fixture
def make_bench(ros_context, tmp_path_factory, request, monkeypatch):
    from support.bench import QUICK_DISCOVERY, Bench

    monkeypatch.setenv("FASTRTPS_DEFAULT_PROFILES_FILE", str(QUICK_DISCOVERY))

    def make():
        bench = Bench(ros_context, tmp_path_factory.mktemp("bench"))
        request.addfinalizer(bench.close)
        return bench

    return make


@pytest.fixture
def bench(make_bench):
    return make_bench()
