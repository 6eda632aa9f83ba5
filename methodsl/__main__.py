"""`python -m methodsl`."""

from methodsl.cli import main

main()
