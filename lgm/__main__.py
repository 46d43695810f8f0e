"""`python -m lgm` is the `lgm` command."""

from ._cli import main

if __name__ == "__main__":
    raise SystemExit(main())
