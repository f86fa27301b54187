"""Run scheloc from a checkout: `python cli.py solve instances/district.json`."""

from scheloc_cp.commands.main import main

if __name__ == "__main__":
    main(prog_name="scheloc")
