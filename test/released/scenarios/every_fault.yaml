# Every key that 02e71de added to scenario files.
map: ../02e71de/tag_map.yaml
start: [1.5, 1.5, 0.0]
sensor: {kind: camera, z: 0.3, pitch: 0.1, roll_error: 0.01, pitch_error: 0.01, yaw_error: 0.01,
  orientation_sigma: 0.005, flip_probability: 0.1, optical_axes: true, range_offset: 0.1, clutter: 2}
lidar: {rate: 2, beams: 90, yaw_error: 0.1, mirrored: true, clockwise: true, stamp_error: -0.1}
wheel_spins: [{time: 1, duration: 1, speed: 0.1, turn_rate: 0.1}]
blocked_paths: [{time: 1, duration: 1, id: 2, excess: 1.0}]
unmapped_walls: [[2, 0.5, 6, 0.5]]
