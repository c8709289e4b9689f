"""A report's stages each take much memory. A Pi Zero has 512 MB, so each gives it back before the next."""

import ctypes
import gc
import sys

_M_MMAP_THRESHOLD = -3  # of malloc.h
_LARGE_BYTES = 128 * 1024  # glibc's own first setting


def give_back() -> None:
    """glibc keeps what is freed in a pool for each thread, where Typst's other threads cannot use it."""
    gc.collect()
    _call_glibc("malloc_trim", 0)


def keep_large_blocks_apart() -> None:
    """Have each large block go back to the system when it is freed, from now on.

    Left to itself, glibc soon takes them from its pools. There it often cannot use them again, and Typst
    then grows by up to 0.4 MB for each page that it writes.
    """
    _call_glibc("mallopt", _M_MMAP_THRESHOLD, _LARGE_BYTES)


def _call_glibc(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)
