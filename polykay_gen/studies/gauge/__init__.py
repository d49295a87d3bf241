"""`gauge`: repeatability and reproducibility."""
