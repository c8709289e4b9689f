"""A report's stages each take much memory. A Pi Zero has 512 MB, so each gives it back before the next."""

import ctypes
import gc
import sys


def give_back() -> None:
    """glibc keeps what is freed in a pool for each thread, where Typst's other threads cannot use it."""
    gc.collect()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
