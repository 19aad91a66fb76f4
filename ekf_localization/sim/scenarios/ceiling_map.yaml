# Tags or anchors on the ceiling of an 8 m by 6 m room.
version: 1
frame_id: map
landmarks:
  - {id: 0, x: 0.8, y: 1.0, z: 4.0}
  - {id: 1, x: 4.2, y: 1.5, z: 4.0}
  - {id: 2, x: 7.1, y: 0.9, z: 4.0}
  - {id: 3, x: 7.3, y: 4.9, z: 4.0}
  - {id: 4, x: 3.7, y: 4.5, z: 4.0}
  - {id: 5, x: 1.0, y: 5.2, z: 4.0}
