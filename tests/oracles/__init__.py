"""Second implementations, which share no physics with the package."""
