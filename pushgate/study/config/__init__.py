"""A study's config: reading it, and checking it before any job starts."""
