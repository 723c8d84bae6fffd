"""Start the command line, so that Ctrl-C ends it cleanly at any moment."""

import gc
import signal
import sys

_OBJECTS_PER_COLLECTION = 500_000  # at Python's 700, a fifth of a short run goes on looking for garbage


def main() -> None:
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    try:
        try:
            # Unwinding ends the workers, and removes any half-written file.
            signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
            from symctl.cli import run

            run()
        finally:
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            gc.freeze()  # or Python would search all of SymPy for garbage at exit
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)


if __name__ == "__main__":
    main()
