"""`python -m extalg` is the `extalg` command."""

from extalg.cli.main import main

if __name__ == "__main__":
    main()
