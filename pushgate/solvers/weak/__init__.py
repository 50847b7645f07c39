"""The weak model: the crystal stays harmonic, and the wave acts to all orders on each centre."""
