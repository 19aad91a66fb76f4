# A tag on the dock, and one at the other end of an 8 m room.
version: 1
frame_id: map
landmarks:
  - {id: 0, x: 0.0, y: 2.0, z: 0.4, facing: 0 deg}
  - {id: 1, x: 8.0, y: 3.0, z: 0.4, facing: 180 deg}
