import os

from hypothesis import settings

from tasks.workspace import kernel_cache

# Kernels run with bounds checks here, in a cache of their own, since numba's cache ignores that switch.
os.environ["NUMBA_BOUNDSCHECK"] = "1"
os.environ["NUMBA_CACHE_DIR"] = f"{kernel_cache()}-checked"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
