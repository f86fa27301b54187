"""`python -m scheloc_cp` is the `scheloc` command."""

from scheloc_cp.commands.main import main

main(prog_name="scheloc")
