"""The `pvwatch` command."""

import atexit
import gc
import io
import signal
import sys


def main() -> None:
    is_daemon = sys.argv[1:2] == ["run"]
    if is_daemon:  # a reload during the imports must wait for the daemon's handler
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGHUP])

    if isinstance(sys.stdout, io.TextIOWrapper):  # a locale may lack "²", or a letter of a name
        sys.stdout.reconfigure(encoding="utf-8", errors=sys.stdout.errors)

    # Python's last collection would spend half a second on what the libraries have built.
    atexit.register(gc.freeze)

    from pvwatch import cli, heap

    if not is_daemon:  # there, a flood's ever larger arrays would leave the heap full of holes
        heap.keep_freed_memory()
    cli.main()


if __name__ == "__main__":
    main()
