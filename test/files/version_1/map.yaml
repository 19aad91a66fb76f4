version: 1
frame_id: map
repeated_ids: true
landmarks:
  - {id: 7, x: 1.5, y: -2.0}
  - {id: 7, x: 2.5, y: -2.0, z: 0.75}
  - {id: pole_a, x: 4.0, y: 0.5, radius: 0.05, type: pole, sigma: 0.01}
  - {x: -3.0, y: 1.0}
walls:
  - {id: north, from: [0.0, 5.0], to: [8.0, 5.0]}
