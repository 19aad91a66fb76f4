"""The scene's room as an occupancy grid."""

import numpy as np

from ekf_localization.core.geometry import Pose
from ekf_localization.messages.encoding import outgoing

GRID = "nav_msgs/msg/OccupancyGrid"


def room_cells():
    """Cells of 5 cm, with walls through the middles of those at the edge."""
    cells = np.full((81, 121), 100, dtype=np.int8)
    cells[1:-1, 1:-1] = 0
    return cells


def grid_fields(cells=None, *, shift=0.0, yaw=0.0, stamp=0, frame="map", **info):
    """`shift` moves the room along x."""
    cells = room_cells() if cells is None else cells
    height, width = cells.shape
    origin = outgoing.pose(Pose(shift - 2.025, -1.025, yaw))
    info = {"resolution": 0.05, "width": width, "height": height, "origin": origin} | info
    return {"header": outgoing.header(stamp, frame), "info": info, "data": cells.ravel()}


def write_room(folder, yaw=0.0):
    shades = np.where(room_cells() == 100, 0, 254).astype(np.uint8)
    (folder / "room.pgm").write_bytes(b"P5 121 81 255\n" + shades.tobytes())
    path = folder / "room.yaml"
    path.write_text(
        f"image: room.pgm\nresolution: 0.05\norigin: [-2.025, -1.025, {yaw}]\nnegate: 0\n"
        "occupied_thresh: 0.65\nfree_thresh: 0.196\n"
    )
    return path
