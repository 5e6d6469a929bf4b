"""`python -m upmsp`."""

from upmsp.cli.main import main

if __name__ == "__main__":
    main()
