"""The estimator of Pijpers & Wanders (1994), and its classic and gp set-ups."""
