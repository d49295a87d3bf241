"""`design`: Mikos's design matrices."""
