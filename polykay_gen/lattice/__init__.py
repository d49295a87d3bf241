"""Set partitions, structures, admissible patterns and their orbits, in integer arithmetic."""
