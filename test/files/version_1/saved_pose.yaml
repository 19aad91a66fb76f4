version: 1
frame_id: map
x: 1.5
y: -2.0
yaw: 0.5
covariance: [
  [0.04, 0.01, 0.0],
  [0.01, 0.09, 0.0],
  [0.0, 0.0, 1.0e-05]]
