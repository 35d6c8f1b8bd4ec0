"""`python -m optistrat` is the `optistrat` command."""

from optistrat.cli.app import main

if __name__ == "__main__":
    main()
