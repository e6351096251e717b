"""`python -m gpu_gsp` is the `gpu-gsp` command."""

import sys

from gpu_gsp.cli import main

if __name__ == "__main__":
    sys.exit(main())
