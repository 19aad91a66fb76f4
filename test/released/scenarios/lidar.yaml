# The same odometry, and a lidar in place of the camera.
map: ../f61e027/grid_map.yaml
start: [1.5, 1.5, 0.0]
waypoints: [[6.5, 1.3], [6.7, 4.5], [4.2, 4.6], [4.1, 1.6], [1.4, 1.7], [1.5, 4.6], [6.5, 4.4]]
odometry: {distance_error: 0.1, turn_error: -0.06, turn_per_metre: 0.06}
sensor: {rate: 0}
lidar: {rate: 5, beams: 360}
