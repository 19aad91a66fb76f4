# Half-way through, the robot is carried across the room. Its detections have no ids.
map: room_map.yaml
duration: 60
start: [1.5, 1.5, 0.0]
waypoints: [[6.5, 1.3], [6.7, 4.5], [1.5, 4.6], [1.5, 1.2]]
kidnappings:
  - {time: 30, to: [6.0, 4.0, 2.6]}
odometry: {distance_error: 0.02, turn_error: -0.02, turn_per_metre: 0.01}
sensor: {ids: false, field_of_view: 4.2, max_range: 6.0}
