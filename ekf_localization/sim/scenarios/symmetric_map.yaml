# Posts that look the same after half a turn about the origin.
version: 1
frame_id: map
landmarks:
  - {x: 4.00, y: 1.00}
  - {x: 4.20, y: -1.60}
  - {x: 2.40, y: 3.00}
  - {x: -0.30, y: 3.10}
  - {x: -2.90, y: 2.90}
  - {x: 1.00, y: 0.50}
  - {x: -4.00, y: -1.00}
  - {x: -4.20, y: 1.60}
  - {x: -2.40, y: -3.00}
  - {x: 0.30, y: -3.10}
  - {x: 2.90, y: -2.90}
  - {x: -1.00, y: -0.50}
