import os
import tempfile

from hypothesis import settings

# The tests run in several processes, and BLAS threads would only compete with those.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40)
settings.load_profile("seeded")

# Builds go to a folder of the test run, and not to the user's cache.
CACHE = tempfile.TemporaryDirectory()
os.environ["POLYKAY_GEN_CACHE"] = CACHE.name
