"""The Python back end: one module that imports only NumPy."""
