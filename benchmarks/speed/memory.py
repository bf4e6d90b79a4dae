"""A process's peak memory. getrusage would include that of the parent before the exec."""

from pathlib import Path


def peak_mb(pid="self"):
    """0 once it has ended."""
    kilobytes = Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2].split()
    return int(kilobytes[0]) // 1000 if kilobytes else 0
