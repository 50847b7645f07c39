"""What each job does. A step returns the variables of its file, or writes its own products."""
