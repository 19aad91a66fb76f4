# No ids, and more false detections than true ones.
map: room_map.yaml
duration: 60
start: [1.5, 1.5, 0.0]
waypoints: [[6.5, 1.3], [6.7, 4.5], [1.5, 4.6], [1.5, 1.2]]
sensor: {ids: false, field_of_view: 4.2, false_detections: 8, miss_probability: 0.2}
