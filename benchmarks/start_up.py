"""The wall time of whole `railcp` processes that have little to do: the median of nine runs."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

STATIONS = "".join(f'[[station]]\nid = "{name}"\ntracks = ["1", "2"]\n' for name in "ABC")
LINES = "".join(f'[[line]]\nfrom = "{a}"\nto = "{b}"\ntracks = ["E"]\n' for a, b in ("AB", "BC"))
# The two are due to meet between A and B, so the proof needs CP-SAT.
TRAINS = "train,station,arrival\n1,A,10:05\n1,B,10:15\n1,C,10:25\n2,C,10:00\n2,B,10:10\n2,A,10:20\n"


def seconds(*arguments: str) -> float:
    began = time.monotonic()
    subprocess.run([sys.executable, "-m", "railcp", *arguments], check=True, capture_output=True)
    return time.monotonic() - began


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder, "case.toml")
        case.write_text(f'timetable = "trains.csv"\n{STATIONS}{LINES}')
        Path(folder, "trains.csv").write_text(TRAINS)
        for title, arguments in {"--help": ["--help"], "two trains": ["solve", str(case)]}.items():
            print(f"{title}: {median(seconds(*arguments) for _ in range(9)):.2f} s")


if __name__ == "__main__":
    main()
