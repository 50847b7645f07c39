"""What the design search and a model need of each other."""
