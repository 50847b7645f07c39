"""The Gaussian model: each branch is a wave packet that moves, turns and is squeezed."""
