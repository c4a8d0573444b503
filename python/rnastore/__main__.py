"""`python -m rnastore` is the command."""

from ._command import main

main()
