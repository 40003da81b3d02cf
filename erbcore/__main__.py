import sys
from pathlib import Path

if __name__ == "__main__":
    # "python -m" puts the working folder first, where a random.py would stand in for Python's own.
    if not sys.flags.safe_path and Path(sys.path[0]) != Path(__file__).parent.parent:
        del sys.path[0]

    from erbcore.cli.main import main

    main()
