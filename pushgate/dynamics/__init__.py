"""Motion of the ions: compiled kernels, propagation and the Schrödinger check."""
