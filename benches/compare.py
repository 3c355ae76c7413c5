#!/usr/bin/env python3
"""Times urform beside SWI-Prolog in one run, and prints the table of docs/performance.md.

Needs Linux, cargo and the Debian package swi-prolog-nox.
Usage: benches/compare.py [ROUNDS]
"""

import os
import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PROGRAMS = ROOT / "benches" / "programs"
URFORM = ROOT / "target" / "release" / "urform"

# Name, our term, Prolog's argument, and the count that we must print.
SEARCHES = [
    ("urform", "[ PLAN.LEVELS 7 ]", 7, 1),
    ("queens", "[ N 11 ]", 11, 2680),
    ("nrev", "[ RUN 1..50000 ]", 50000, 50000),
    ("zebra", "[ RUN 1..500 ]", 500, 500),
]


def run(command):
    """Returns one whole process's seconds, peak megabytes and output."""
    started = time.perf_counter()
    child = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
    output = child.stdout.read()
    _, status, usage = os.wait4(child.pid, 0)
    seconds = time.perf_counter() - started
    if status != 0:
        sys.exit(f"failed: {command}")
    return seconds, usage.ru_maxrss * 1024 / 1e6, output.strip()


def measure(commands, rounds):
    """Runs the commands in turns, so that drift hits them alike, and returns each one's median run."""
    runs = [[run(command) for command in commands] for _ in range(rounds)]
    return [sorted(column)[rounds // 2] for column in zip(*runs)]


def main():
    rounds = int(sys.argv[1]) if len(sys.argv) > 1 else 5
    if not shutil.which("swipl"):
        sys.exit("swipl is missing: apt-get install swi-prolog-nox")
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    print("| Program | urform | Peak memory | SWI-Prolog | Times as fast |\n|---|---|---|---|---|")
    ratios = []
    for name, term, size, count in SEARCHES:
        ours, swi = measure(
            [
                [URFORM, "solve", PROGRAMS / f"{name}.tdl", "--count", "--where", term],
                ["swipl", "-O", "-g", f"run({size})", "-t", "halt", PROGRAMS / f"{name}.pl"],
            ],
            rounds,
        )
        if ours[2] != str(count):
            sys.exit(f"{name} counted {ours[2]}, not {count}")
        ratios.append(swi[0] / ours[0])
        print(f"| {name} | {ours[0]:.2f} s | {ours[1]:.0f} MB | {swi[0]:.2f} s | {ratios[-1]:.1f} |")
    print(f"| geometric mean | | | | {statistics.geometric_mean(ratios):.1f} |")


if __name__ == "__main__":
    main()
