import sys

from experiments.gate.command import main

if __name__ == "__main__":
    sys.exit(main())
