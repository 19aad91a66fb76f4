from messages import samples as s
from offline import recordings as r
from pytest import approx

from ekf_localization.core.geometry import Pose, compose
from ekf_localization.core.localizer import Localizer
from ekf_localization.files.bag_reader import BagReader
from ekf_localization.messages.encoding.definitions import DEFINITIONS
from ekf_localization.messages.pipeline import Pipeline
from ekf_localization.offline.playback.inputs import choose_inputs
from ekf_localization.offline.playback.player import Player


def test_map_to_odom_meets_the_recorded_tf_as_in_the_node(tmp_path):
    def fused(step):
        return {"transforms": [s.link(r.time_of(step), "odom", "base_link", x=0.02 * step, y=2)]}

    r.write_ros2(tmp_path / "bag", r.odometry() + r.sightings() + r.each_step("/tf", s.TF, fused))
    pipeline = Pipeline(Localizer(s.MAP))
    with BagReader(tmp_path / "bag", DEFINITIONS) as bag:
        *_, (_, last) = Player(bag, choose_inputs(bag, pipeline, None), pipeline).play(None)
    chain = compose(pipeline.map_from_odom(last), Pose(0.02 * r.STEPS[-1], 2))
    assert chain == approx(last.pose, abs=0.002) and last.pose[:2] == approx(r.END, abs=0.03)
