def check_key(structure, pattern):
    pass
