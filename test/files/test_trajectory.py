import io

import numpy as np
import pytest

from ekf_localization.core.errors import EkfLocalizationError
from ekf_localization.files.trajectory import EstimateWriter, TumWriter, read_tum


def test_tum_round_trip_keeps_every_nanosecond(tmp_path):
    stamps = [-1, 5, 1732093341649795294]
    with (tmp_path / "t.tum").open("w") as stream:
        for stamp in reversed(stamps):
            TumWriter(stream).write(stamp, np.float64(1 / 3), 5e6, -3.0)
    poses = read_tum(tmp_path / "t.tum")
    assert [pose.stamp for pose in poses] == stamps
    assert poses[0][1:] == (1 / 3, 5e6, pytest.approx(-3.0, abs=1e-15))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("1 2 3", "line 2: has 3 values"),
        ("1 nan 0 0 0 0 0 1", "line 2: x must be finite"),
        ("1 0 0 0 0 0 0 0", "line 2: the quaternion"),
        ("1732093341649795294 0 0 0 0 0 0 1", "line 2: t must be in seconds"),
        ("", "holds no pose"),
    ],
)
def test_tum_refusals(tmp_path, line, message):
    (tmp_path / "t.tum").write_text(f"# comment\n{line}\n")
    with pytest.raises(EkfLocalizationError, match=message):
        read_tum(tmp_path / "t.tum")


def test_estimate_rows():
    stream = io.StringIO()
    spread = 1.0, 2, 3, 4, 5, 6e-12
    EstimateWriter(stream).write(1_000_000_001, (np.float64(0.1), 2, 3), spread, "lost")
    assert stream.getvalue().splitlines() == [
        "t,x,y,yaw,cov_xx,cov_xy,cov_xyaw,cov_yy,cov_yyaw,cov_yawyaw,status",
        "1.000000001,0.1,2.0,3.0,1.0,2.0,3.0,4.0,5.0,6e-12,lost",
    ]
