"""`reliability`: intraclass correlations and generalizability."""
