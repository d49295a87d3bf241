"""One thin module for each target. Each feeds `templates/<target>/` and does no algebra."""
