# The same odometry, and no detections. With no slip, calibration explains all of its drift.
map: ../f61e027/room_map.yaml
start: [1.5, 1.5, 0.0]
waypoints: [[6.5, 1.3], [6.7, 4.5], [4.2, 4.6], [4.1, 1.6], [1.4, 1.7], [1.5, 4.6], [6.5, 4.4]]
odometry: {distance_error: 0.1, turn_error: -0.06, turn_per_metre: 0.06}
robot: {wheel_slip: 0, side_slip: 0}
sensor: {miss_probability: 1, false_detections: 0}
encoders: {rate: 20}
