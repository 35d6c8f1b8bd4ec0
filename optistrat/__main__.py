"""The `optistrat` command, which `python -m optistrat` also runs."""

import sys


def main() -> None:
    """Run the command line. Ctrl-C gives one line even while the libraries load."""
    try:
        from optistrat.cli import app

        app.main()
    except KeyboardInterrupt:
        sys.exit("interrupted")


if __name__ == "__main__":
    main()
