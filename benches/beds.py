"""Random beds beside spheropack, whole command against whole command, and how time and memory grow.

Usage: python benches/beds.py [peer] [growth]
It runs target/release/phipack. The comparison needs `pip install spheropack==0.2.0`.
"""

import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PHIPACK = Path(__file__).parent.parent / "target" / "release" / "phipack"
SPHEROPACK = """
import sys, numpy, spheropack as sp
count, side, rate = map(float, sys.argv[1:4])
bed = sp.pack(radii=numpy.ones(int(count)), container=sp.Box([side] * 3), growth_rate=rate,
              stop=[sp.stop.Pressure(1e6)], seed=1)
numpy.savetxt(sys.argv[4], bed.positions)
sys.exit(not bed.success)
"""


def side(count: int, density: float) -> float:
    return math.pow(count * 4 / 3 * math.pi / density, 1 / 3)


def measure(*command: object) -> tuple[float, int]:
    """The seconds and the peak bytes of a command, whose last argument is to be a file to write."""
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        process = subprocess.Popen([*map(str, command), f"{folder}/bed.json"], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"{command[0]} did not reach the density")
        return time.perf_counter() - began, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def ours(count: int, density: float) -> tuple[float, int]:
    cell = f"cube:{side(count, density)}"
    return measure(
        PHIPACK, "solve", "--balls", count, "--container", cell, "--periodic", "--seed=1", "--time=600", "-o"
    )


def peer() -> None:
    """spheropack's growth rate must fall as the density rises."""
    for count, density, rate in ((10_000, 0.60, 0.3), (50_000, 0.60, 0.3), (10_000, 0.63, 0.03), (10_000, 0.64, 0.02)):
        own, other = (
            ours(count, density)[0],
            measure(sys.executable, "-c", SPHEROPACK, count, side(count, density), rate)[0],
        )
        print(f"{count:>9,} at {density:.2f}: phipack {own:.2f} s, spheropack {other:.1f} s, {other / own:.1f} times")


def growth() -> None:
    for count in (10_000, 100_000, 1_000_000):
        seconds, peak = ours(count, 0.60)
        print(f"{count:>9,} at 0.60: {seconds:.2f} s, {peak / count:.0f} bytes per ball")


if __name__ == "__main__":
    parts = {"peer": peer, "growth": growth}
    for part in sys.argv[1:] or parts:
        parts[part]()
