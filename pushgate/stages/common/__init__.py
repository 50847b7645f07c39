"""What the stages are made of: config fields, jobs, and the joining of their results."""
