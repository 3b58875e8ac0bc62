"""The `pf` process."""

import gc
import os
import sys


def main() -> None:
    # Start-up is part of the speed: pf has no use for a pool of BLAS threads, and little garbage to look for.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)
    try:
        from powerflow_cli.cli.main import run

        code = run(sys.argv[1:])
    except KeyboardInterrupt:
        code = 130
    gc.freeze()
    sys.exit(code)


if __name__ == "__main__":
    main()
