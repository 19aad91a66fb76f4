"""An occupancy grid as a map of walls and poles."""

from __future__ import annotations

from ekf_localization.core.maps.landmark_map import Landmark, LandmarkMap, Wall
from ekf_localization.core.maps.occupancy_grid import OccupancyGrid
from ekf_localization.scan.grid.blobs import Blob, find_blobs
from ekf_localization.scan.grid.faces import faces_of
from ekf_localization.scan.grid.walls import GridWall, WallFinder

_DECIMALS = 4


def map_from_grid(grid: OccupancyGrid) -> LandmarkMap:
    """Every wall is seen from its left. The map is empty if the grid shows nothing."""
    faces = faces_of(grid)
    if not len(faces.key):
        return LandmarkMap()
    blobs, taken = find_blobs(faces)
    walls = [_wall(grid, each) for each in WallFinder(faces, taken).walls()]
    return LandmarkMap([_pole(grid, each) for each in blobs], walls=walls, grid=grid)


def _wall(grid: OccupancyGrid, wall: GridWall) -> Wall:
    (x0, y0), (x1, y1) = grid.to_map([wall.start, wall.end]).round(_DECIMALS).tolist()
    sigma = round(wall.sigma * grid.resolution, _DECIMALS)
    return Wall((x0, y0), (x1, y1), side="left", sigma=sigma)


def _pole(grid: OccupancyGrid, blob: Blob) -> Landmark:
    ((x, y),) = grid.to_map([blob.centre]).round(_DECIMALS).tolist()
    # To the centimetre, so that poles of one kind share a radius.
    radius = round(float(blob.radius) * grid.resolution, 2)
    sigma = round(blob.sigma * grid.resolution, _DECIMALS)
    return Landmark(x, y, radius=radius, type="pole", sigma=sigma)
