# A faster robot works the aisles of a warehouse.
map: warehouse_map.yaml
duration: 180
start: [1.0, 2.5, 0.0]
waypoints: [[31, 2.5], [31, 7.5], [1, 7.5], [1, 12.5], [31, 12.5], [31, 17.5], [1, 17.5], [1, 2.5]]
robot: {speed: 1.2, track: 0.6}
odometry: {rate: 50, distance_error: -0.015, turn_error: 0.02, turn_per_metre: -0.004}
sensor: {x: 0.4, max_range: 6.0, range_sigma: 0.05, latency: 0.15, miss_probability: 0.2, false_detections: 0.2}
