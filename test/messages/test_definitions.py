import pytest

from ekf_localization.messages.encoding.definitions import DEFINITIONS

highlevel = pytest.importorskip("rosbags.highlevel", reason="needs the `offline` extra")
typesys = pytest.importorskip("rosbags.typesys")


@pytest.fixture(scope="module")
def typestore():
    store = typesys.get_typestore(typesys.Stores.ROS2_JAZZY)
    for name, text in DEFINITIONS.items():
        store.register(typesys.get_types_from_msg(text, name))
    return store


@pytest.mark.parametrize("name", DEFINITIONS)
def test_every_nested_type_is_defined(typestore, name):
    assert typestore.hash_rihs01(name).startswith("RIHS01_")


def test_a_real_detectors_recording_decodes(typestore, datasets):
    bag = datasets / "bags" / "landmarks_2024_12_05_a"
    with highlevel.AnyReader([bag], default_typestore=typestore) as reader:
        landmarks = [
            landmark
            for connection, _, data in reader.messages()
            if connection.topic == "/camera/landmarks"
            for landmark in typestore.deserialize_cdr(data, connection.msgtype).landmarks
        ]
    assert len(landmarks) > 100
    assert all(0 < each.range < 20 and abs(each.bearing) < 1.5 for each in landmarks)
