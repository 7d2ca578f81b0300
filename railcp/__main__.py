"""`railcp` and `python -m railcp`."""

import gc

from railcp.cli import main


def run() -> None:
    # Nearly all that a command allocates lives until it ends, so collecting often only costs time.
    gc.set_threshold(100_000)
    try:
        main(prog_name="railcp")
    finally:
        gc.freeze()


if __name__ == "__main__":
    run()
