"""The likelihood of a line by a compiled Kalman filter, for samplers."""
