# An exhibition hall, 20 m by 13 m, with three stands and four pillars.
version: 1
frame_id: map
landmarks:
  - {x: 4.4, y: 4.6, radius: 0.15, type: pole}
  - {x: 8.4, y: 8.6, radius: 0.15, type: pole}
  - {x: 12.2, y: 4.2, radius: 0.15, type: pole}
  - {x: 15.6, y: 11.2, radius: 0.15, type: pole}
walls:
  # The hall
  - {from: [0, 0], to: [12, 0], side: left}
  - {from: [12, 0], to: [12, 0.8], side: left}
  - {from: [12, 0.8], to: [15, 0.8], side: left}
  - {from: [15, 0.8], to: [15, 0], side: left}
  - {from: [15, 0], to: [20, 0], side: left}
  - {from: [20, 0], to: [20, 10.5], side: left}
  - {from: [20, 10.5], to: [17.5, 13], side: left}
  - {from: [17.5, 13], to: [7, 13], side: left}
  - {from: [7, 13], to: [7, 12], side: left}
  - {from: [7, 12], to: [0, 12], side: left}
  - {from: [0, 12], to: [0, 7.5], side: left}
  - {from: [0, 7.5], to: [1, 7.5], side: left}
  - {from: [1, 7.5], to: [1, 5], side: left}
  - {from: [1, 5], to: [0, 5], side: left}
  - {from: [0, 5], to: [0, 0], side: left}
  # A square stand
  - {from: [5, 5.5], to: [5, 8], side: left}
  - {from: [5, 8], to: [7.5, 8], side: left}
  - {from: [7.5, 8], to: [7.5, 5.5], side: left}
  - {from: [7.5, 5.5], to: [5, 5.5], side: left}
  # A slanted stand
  - {from: [12.5, 6], to: [13.5, 8.4], side: left}
  - {from: [13.5, 8.4], to: [15.9, 7.4], side: left}
  - {from: [15.9, 7.4], to: [14.9, 5], side: left}
  - {from: [14.9, 5], to: [12.5, 6], side: left}
  # A counter
  - {from: [4.5, 0.6], to: [4.5, 1.2], side: left}
  - {from: [4.5, 1.2], to: [7.5, 1.2], side: left}
  - {from: [7.5, 1.2], to: [7.5, 0.6], side: left}
  - {from: [7.5, 0.6], to: [4.5, 0.6], side: left}
