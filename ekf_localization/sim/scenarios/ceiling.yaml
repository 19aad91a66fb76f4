# A camera looks up at tags on the ceiling, and leans 3 degrees from what TF says.
map: ceiling_map.yaml
start: [1.5, 1.5, 0.0]
waypoints: [[6.5, 1.5], [6.5, 4.5], [1.5, 4.5], [1.5, 1.5]]
sensor: {kind: camera, pitch: -1.5708, pitch_error: 0.052, field_of_view: 1.6, max_range: 6, bearing_sigma: 0.005}
