"""`python -m chome` is the `chome` command."""

from chome.cli import main

if __name__ == "__main__":
    main()
