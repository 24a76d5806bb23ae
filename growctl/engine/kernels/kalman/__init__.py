"""The rank of Kalman's matrix in the rows of some targets, with random weights modulo a prime."""
