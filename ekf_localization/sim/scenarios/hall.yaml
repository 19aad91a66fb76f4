# A guide robot tours an exhibition hall with only a lidar. Visitors block a third of its beams.
map: hall_map.yaml
duration: 120
start: [2.5, 2.5, 0.0]
waypoints: [[10, 2.6], [17.5, 2.8], [17.6, 9.6], [10.4, 10.2], [10, 6], [9.4, 2.8], [2.6, 3], [2.8, 9.8], [9.4, 10], [10, 6], [9, 2.4]]
odometry: {distance_error: 0.02, turn_error: -0.02, turn_per_metre: 0.01}
encoders: {rate: 20}
sensor: {rate: 0}
lidar: {rate: 10, range_sigma: 0.01}
people: {count: 51}
