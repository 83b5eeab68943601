"""`python -m dxtrial`."""

from dxtrial.cli import main

if __name__ == "__main__":
    main()
