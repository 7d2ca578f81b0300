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
CALLS = ("1,A,10:05", "1,B,10:15", "1,C,10:25", "2,C,10:00", "2,B,10:10", "2,A,10:20")
TRAINS = "train,station,arrival,departure\n" + "".join(f"{call},\n" for call in CALLS)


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
