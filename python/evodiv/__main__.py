"""Makes `python -m evodiv` the same as the `evodiv` command."""

from evodiv.cli import main

if __name__ == "__main__":
    main()
