# A robot whose odometry and camera are both far out of true.
map: ../f61e027/room_map.yaml
start: [1.5, 1.5, 0.0]
waypoints: [[6.5, 1.3], [6.7, 4.5], [4.2, 4.6], [4.1, 1.6], [1.4, 1.7], [1.5, 4.6], [6.5, 4.4]]
odometry: {distance_error: 0.1, turn_error: -0.06, turn_per_metre: 0.06}
sensor: {range_error: 0.08, max_range: 8}
encoders: {rate: 20}
