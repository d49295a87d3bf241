"""`gauge` and `reliability`: indices of the components that `estimate` finds."""
