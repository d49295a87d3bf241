"""`ratio`: Thompson's exact interval for a ratio of variances."""
