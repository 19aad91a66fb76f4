# A small robot circles a room with a camera that reads tags.
map: room_map.yaml
duration: 60
start: [1.5, 1.5, 0.0]
waypoints: [[6.5, 1.3], [6.7, 4.5], [4.2, 4.6], [4.1, 1.6], [1.4, 1.7], [1.5, 4.6], [6.5, 4.4], [6.4, 1.4], [1.5, 1.2]]
odometry: {distance_error: 0.02, turn_error: -0.02, turn_per_metre: 0.01}
