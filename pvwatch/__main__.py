"""The `pvwatch` command."""

import signal
import sys


def main() -> None:
    if sys.argv[1:2] == ["run"]:  # a reload during the imports must wait for the daemon's handler
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGHUP])

    from pvwatch import cli

    cli.main()


if __name__ == "__main__":
    main()
