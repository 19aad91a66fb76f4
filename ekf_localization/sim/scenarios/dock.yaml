# Two tags that are never in view together. The camera mirrors their faces now and then.
map: dock_map.yaml
start: [1.4, 2.4, -2.85]
waypoints: [[0.8, 2.2], [6.8, 3.4], [6.0, 4.5], [2.0, 3.0]]
sensor: {kind: camera, field_of_view: 1.2, range_sigma: 0.01, bearing_sigma: 0.003, false_detections: 0}
