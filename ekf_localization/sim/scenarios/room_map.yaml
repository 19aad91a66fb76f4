# Tags on the walls of an 8 m by 6 m room, and on two pillars.
version: 1
frame_id: map
landmarks:
  - {id: 0, x: 0.00, y: 0.90}
  - {id: 1, x: 0.00, y: 3.40}
  - {id: 2, x: 0.00, y: 5.20}
  - {id: 3, x: 1.70, y: 6.00}
  - {id: 4, x: 4.40, y: 6.00}
  - {id: 5, x: 6.10, y: 6.00}
  - {id: 6, x: 8.00, y: 5.10}
  - {id: 7, x: 8.00, y: 2.90}
  - {id: 8, x: 8.00, y: 0.60}
  - {id: 9, x: 6.60, y: 0.00}
  - {id: 10, x: 3.70, y: 0.00}
  - {id: 11, x: 1.40, y: 0.00}
  - {id: 12, x: 3.10, y: 3.20}
  - {id: 13, x: 5.20, y: 2.70}
