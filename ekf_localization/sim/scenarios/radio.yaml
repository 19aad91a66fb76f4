# A radio ranges to anchors on the ceiling. All read 0.3 m long, and one more so for ten seconds.
map: ceiling_map.yaml
start: [1.5, 1.5, 0.0]
waypoints: [[6.5, 1.5], [6.5, 4.5], [1.5, 4.5], [1.5, 1.5]]
sensor: {kind: radio, rate: 5, max_range: 30, range_sigma: 0.05, range_offset: 0.3, false_detections: 0}
blocked_paths:
  - {time: 30, duration: 10, id: 2, excess: 0.8}
