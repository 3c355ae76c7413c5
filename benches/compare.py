#!/usr/bin/env python3
"""Times urform beside its peers in one run, and prints the tables of docs/performance.md.

Needs Linux, cargo and the Debian packages time, swi-prolog-nox, gprolog, gcc and contextfree.
With URFORM_CORPUS set as for the tests, it also times the ERG.
Usage: benches/compare.py [ROUNDS]
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
PROGRAMS = ROOT / "benches" / "programs"
GRAMMARS = ROOT / "grammars"
URFORM = ROOT / "target" / "release" / "urform"
PACKAGES = {"time": "time", "swipl": "swi-prolog-nox", "gplc": "gprolog", "gcc": "gcc", "cfdg": "contextfree"}
ROUNDS = int(sys.argv[1]) if len(sys.argv) > 1 else 3

# A program and its arguments.
Command = Sequence[str | Path]
# Name, our term, Prolog's argument, and the count that we must print.
Search = tuple[str, str, int, int]

SEARCHES: list[Search] = [
    ("urform", "[ PLAN.LEVELS 7 ]", 7, 1),
    ("queens", "[ N 11 ]", 11, 2680),
    ("nrev", "[ RUN 1..50000 ]", 50000, 50000),
    ("zebra", "[ RUN 1..500 ]", 500, 500),
]
FURTHER_SEARCHES: list[Search] = [
    ("tak", "[ RUN 1..100 ]", 100, 100),
    ("permutations", "[ N 10 ]", 10, 3628800),
    ("attachments", "[ PHRASES 12 ]", 12, 742900),
    ("splits", "[ N 1000 ]", 1000, 501501),
]
# Their Prolog only fails through the answers, and prints nothing.
UNCOUNTED = {"permutations", "attachments", "splits"}


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str

    def __str__(self) -> str:
        taken = f"{self.seconds * 1000:.0f} ms" if self.seconds < 0.1 else f"{self.seconds:.2f} s"
        return f"{taken}, {self.megabytes:.0f} MB"


def run(command: Command) -> Run:
    """One whole process. GNU time reads its memory, since a child of Python starts out as large as Python."""
    # Replacing an earlier round's files would make the file system flush them.
    if "gallery" in command:
        shutil.rmtree(command[command.index("-o") + 1], ignore_errors=True)
    Path("peer.svg").unlink(missing_ok=True)
    started = time.perf_counter()
    child = subprocess.run(["time", "-f", "%M", *command], capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - started
    if child.returncode != 0:
        sys.exit(f"failed: {command}\n{child.stderr}")
    return Run(seconds, int(child.stderr.split()[-1]) * 1024 / 1e6, child.stdout.strip())


def measure(*commands: Command) -> list[Run]:
    """Runs the commands in turns, so that drift hits them alike, and returns each one's median run."""
    runs = [[run(command) for command in commands] for _ in range(ROUNDS)]
    return [sorted(column)[ROUNDS // 2] for column in zip(*runs, strict=True)]


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def head(*cells: object) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def native(name: str, size: int) -> Command:
    """Compiles a program with GNU Prolog."""
    source = (PROGRAMS / f"{name}.pl").read_text()
    Path(f"{name}.pl").write_text(f"{source}\n:- initialization((run({size}), halt)).\n")
    run(["gplc", "--no-top-level", f"{name}.pl"])
    return [f"./{name}"]


def searches(programs: Sequence[Search]) -> float:
    """Prints a table of the programs, and returns the geometric mean of SWI-Prolog's time over ours."""
    head("Program", "Native", "Interpreted", "SWI-Prolog", "SWI / native", "GNU Prolog", "GNU / native")
    ratios = []
    for name, term, size, count in programs:
        solve: Command = [URFORM, "solve", PROGRAMS / f"{name}.tdl", "--count", "--where", term]
        ours, bounded, swi, *gnu = measure(
            solve,
            [*solve, "--max-steps", "1000000000000"],
            ["swipl", "-O", "-g", f"run({size})", "-t", "halt", PROGRAMS / f"{name}.pl"],
            # GNU Prolog has no rational numbers.
            *([] if name == "urform" else [native(name, size)]),
        )
        if any(result.output != str(count) for result in [ours, bounded, *([] if name in UNCOUNTED else gnu)]):
            sys.exit(f"{name} did not count {count}")
        ratios.append(swi.seconds / ours.seconds)
        second = [gnu[0], f"{gnu[0].seconds / ours.seconds:#.2g}"] if gnu else ["", ""]
        row(f"{name} `{term}`", ours, f"{bounded.seconds:.2f} s", swi, f"{ratios[-1]:#.2g}", *second)
    return statistics.geometric_mean(ratios)


def gallery(file: Path, folder: str, *options: str) -> Command:
    return [URFORM, "gallery", file, "-o", folder, *options]


def levels(count: int) -> Command:
    return gallery(GRAMMARS / "urform.tdl", f"levels-{count}", "-n", "1", "--where", f"[ PLAN.LEVELS {count} ]")


def pairs() -> None:
    head("Work", "Result", "Beside", "Its result", "Ratio")
    options = ["-q", "-v", "A", "-s", "2000", "-x", "0.01"]
    context_free: Command = ["cfdg", *options, PROGRAMS / "squares.cfdg", "-V", "peer.svg"]
    ours, peer = measure(gallery(PROGRAMS / "squares.tdl", "squares"), context_free)
    row("1,048,576 squares to SVG", ours, "Context Free", peer, f"{peer.seconds / ours.seconds:.1f} times as fast")
    eight, seven = measure(levels(8), levels(7))
    growth = f"{eight.seconds / seven.seconds:.1f} times the time, {eight.megabytes / seven.megabytes:.1f} the memory"
    row("Urform, 8 levels, to SVG", eight, "7 levels", seven, growth)
    for name, count in [("carpet-b", 100), ("coral", 1000), ("letter-e-free", 10000)]:
        sample = ["--seed", "1", "-n", str(count), "-j"]
        two, one = measure(*(gallery(GRAMMARS / f"{name}.bag", f"{name}-{n}", *sample, n) for n in "21"))
        run(["diff", "-r", f"{name}-1", f"{name}-2"])
        ratio = f"{one.seconds / two.seconds:.1f} times as fast"
        row(f"{count:,} samples of `{name}.bag` as SVG, 2 jobs", two, "1 job", one, ratio)


def singles() -> None:
    head("Work", "Result")
    letters = GRAMMARS / "letter-e-free.bag"
    work: dict[str, Command] = {
        "The smallest Urform picture": levels(1),
        "Counting `letter-e-free.bag` to 30 steps": [URFORM, "solve", letters, "--max-steps", "30", "--count"],
    }
    if corpus := os.environ.get("URFORM_CORPUS"):
        work["`check` on the ERG's types"] = [URFORM, "check", ROOT / corpus / "erg" / "all-types.tdl"]
    for title, command in work.items():
        row(title, *measure(command))


def main() -> None:
    if missing := [package for command, package in PACKAGES.items() if not shutil.which(command)]:
        sys.exit(f"missing: apt-get install {' '.join(missing)}")
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        row("geometric mean", "", "", "", f"{searches(SEARCHES):.1f}", "", "")
        searches(FURTHER_SEARCHES)
        pairs()
        singles()


if __name__ == "__main__":
    main()
