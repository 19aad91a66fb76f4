# The same odometry, a camera that leans and sees tags' faces, and a lidar in a grid.
map: ../02e71de/tag_map.yaml
start: [1.5, 1.5, 0.0]
waypoints: [[6.5, 1.3], [6.7, 4.5], [4.2, 4.6], [4.1, 1.6], [1.4, 1.7], [1.5, 4.6], [6.5, 4.4]]
odometry: {distance_error: 0.1, turn_error: -0.06, turn_per_metre: 0.06}
sensor: {kind: camera, rate: 5, max_range: 8, pitch_error: 0.04, range_sigma: 0.01, bearing_sigma: 0.003}
lidar: {rate: 2, beams: 180}
