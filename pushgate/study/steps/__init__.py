"""What each job does. A step takes a Task and returns the variables of its file, or writes its own."""
