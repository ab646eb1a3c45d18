"""Starts the command line, once it is sure that the name `experiments` means our package."""

import importlib
import sys

from cosim.errors import CosimError
from cosim.shadowing import check_packages


def main() -> None:
    try:
        check_packages()
    except CosimError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    importlib.import_module("experiments.cli").main()


if __name__ == "__main__":
    main()
