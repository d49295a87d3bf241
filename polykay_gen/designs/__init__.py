"""Design matrices (Mikos) and the ratio of two variances (Thompson)."""
