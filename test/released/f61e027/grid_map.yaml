version: 1
landmarks:
  - {x: 3.05, y: 3.15, radius: 0.22, type: pole, sigma: 0.0181}
walls:
  - {from: [0.0, -0.025], to: [8.0, -0.025], side: left, sigma: 0.0161}
  - {from: [8.0, 6.025], to: [0.0, 6.025], side: left, sigma: 0.0161}
  - {from: [-0.025, 6.0], to: [-0.025, 0.0], side: left, sigma: 0.0161}
  - {from: [8.025, 0.0], to: [8.025, 6.0], side: left, sigma: 0.0161}
