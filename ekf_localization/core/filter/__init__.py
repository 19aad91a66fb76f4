"""One Kalman filter over the pose and whatever terms the models in use declare."""
