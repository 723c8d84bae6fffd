"""Start the command line, so that Ctrl-C ends it cleanly at any moment."""

import signal
import sys


def main() -> None:
    try:
        try:
            # Unwinding ends the workers, and removes any half-written file.
            signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
            from symctl.cli import run

            run()
        finally:
            signal.signal(signal.SIGINT, signal.SIG_DFL)
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)


if __name__ == "__main__":
    main()
