"""Has the C library keep the memory that one block's arrays free, for the next block's.

Otherwise glibc hands it back to the kernel each time, and faulting it in again takes a sixth of
a replay. The parameters are those of mallopt(3); other C libraries are left as they are.
"""

import ctypes
import platform

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
LARGEST_FROM_HEAP = 32 * 2**20  # bytes, the most that glibc allows
MOST_KEPT = 128 * 2**20  # bytes, more than the arrays of a block take together


def keep_freed_memory() -> None:
    if platform.libc_ver()[0] == "glibc":
        libc = ctypes.CDLL(None)
        libc.mallopt(_M_MMAP_THRESHOLD, LARGEST_FROM_HEAP)
        libc.mallopt(_M_TRIM_THRESHOLD, MOST_KEPT)
