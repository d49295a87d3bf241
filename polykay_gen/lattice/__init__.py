"""Set partitions, structures, admissible patterns and their orbits. Integers only."""
