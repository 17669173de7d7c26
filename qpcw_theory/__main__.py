"""`python -m qpcw_theory` is the `qpcw` command."""

from qpcw_theory.cli.main import main

if __name__ == "__main__":
    main()
