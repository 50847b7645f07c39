"""What all compiled kernels are built from."""
