"""The `plantplan` command."""

import sys

from plantplan._layers import own_layers


def main() -> None:
    with own_layers():
        from plantplan._cli.app import execute

        sys.exit(execute())


if __name__ == "__main__":
    main()
