"""The time of `tocsin evaluate` over that of `tocsin run`, on New York's respiratory visits.

Each command starts in an empty folder. The first of its timings may include compiling.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from timing import PROGRAM, best, verdict

FILE = Path(__file__).resolve().parents[2] / "shared" / "data" / "files" / "nyc_ed_resp.xlsx"
MOST = 2.47  # half of the 79 s over 16 s that scoring each trial's whole history took
REPEATS = 2


def in_empty_folder(command):
    with tempfile.TemporaryDirectory() as folder:
        arguments = [PROGRAM, command, FILE, "--holidays", "US"]
        subprocess.run(arguments, cwd=folder, check=True, capture_output=True)


def main():
    if not FILE.exists():
        print(f"Skipped: needs New York's public counts in {FILE}.")
        sys.exit(0)
    study = best(lambda: in_empty_folder("evaluate"), REPEATS)
    run = best(lambda: in_empty_folder("run"), REPEATS)
    verdict("evaluate over run, in seconds", study, run, most=MOST)


if __name__ == "__main__":
    main()
