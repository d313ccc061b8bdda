"""Random beds beside spheropack and LAMMPS, whole command against whole command, and how time and memory grow.

Usage: python benches/beds.py [peer] [growth] [jam] [settle] [pour] [friction]
It runs target/release/phipack. The comparisons need `pip install spheropack==0.2.0`, and `lmp` on the path.
"""

import json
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
SPHEROPACK_JAM = """
import sys, spheropack as sp
print(sp.pack(n=int(sys.argv[1]), density="max", growth_rate=float(sys.argv[2]), seed=1).density)
"""
# Balls of radius 1 fall from a loose cloud. The springs let the lowest overlap by about 0.002.
# The run ends when the mean kinetic energy is that of a fall by a millionth of a radius.
POUR = """
units si
atom_style sphere
boundary f f f
newton off
comm_modify vel yes
region all block -11 11 -11 11 -1 200
create_box 1 all
region cloud cylinder z 0 0 8.7 1.2 195
lattice sc 2.4
create_atoms 1 region cloud
lattice none 1
group surplus id > 3000
delete_atoms group surplus
displace_atoms all random 0.19 0.19 0.19 1
set type 1 diameter 2 density 1
neighbor 0.4 bin
neigh_modify delay 0
pair_style gran/{contact}
pair_coeff * *
fix move all nve/sphere
fix weight all gravity 1 vector 0 0 -1
fix floor all wall/gran {contact} zplane 0 NULL
region tube cylinder z 0 0 10 -5 205 open 1 open 2
fix tube all wall/gran/region {contact} region tube
timestep 0.002
run 1000
variable fall equal ke/mass(all)
fix rest all halt 500 v_fall < 1e-6 error continue
run 2000000
print "result $(count(all)) $(xcm(all,z))"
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
    for count in (60_000, 600_000, 300_000, 3_000_000):
        seconds, peak = ours(count, 0.60)
        print(f"{count:>9,} at 0.60: {seconds:.2f} s, {peak / count:.0f} bytes per ball")


def printed(*command: object, given: str = "") -> tuple[float, str]:
    """The seconds of a command, and what it prints."""
    began = time.perf_counter()
    output = subprocess.run(list(map(str, command)), input=given, capture_output=True, text=True, check=True).stdout
    return time.perf_counter() - began, output


def solved(figure: str, *flags: object) -> tuple[float, float]:
    """The seconds of `phipack solve`, and one figure of its solution."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "bed.json")
        seconds, _ = printed(PHIPACK, "solve", *flags, "--seed=1", "-o", file)
        return seconds, json.loads(file.read_text())[figure]


def jam() -> None:
    count = 2000
    for limit in ((), ("--time=5",)):
        seconds, density = solved("density", "--balls", count, "--container=cube", "--periodic", "--goal=jam", *limit)
        print(f"{count:,} jammed, phipack {' '.join(limit)}: {seconds:.2f} s, {density:.4f}")
    for rate in (0.02, 0.003):
        seconds, output = printed(sys.executable, "-c", SPHEROPACK_JAM, count, rate)
        print(f"{count:,} jammed, spheropack at a rate of {rate}: {seconds:.1f} s, {float(output):.4f}")


def settle() -> None:
    """On one core each. The density is that of an even bed with the same centre."""
    for friction in (0, 0.1, 0.5):
        bed = ("--balls=3000", "--container=cylinder:10,200", "--goal=settle", f"--friction={friction}", "--threads=1")
        own, center = solved("objective", *bed)
        contact = f"hooke/history 4e4 NULL 60 NULL {friction} 1" if friction else "hooke 4e4 NULL 60 NULL 0 0"
        other, output = printed("lmp", "-log", "none", given=POUR.format(contact=contact))
        count, height = next(line for line in output.splitlines() if line.startswith("result")).split()[1:]
        for name, seconds, balls, middle in (("phipack", own, 3000, center + 100), ("LAMMPS", other, count, height)):
            density = int(balls) * 4 / 3 / (200 * float(middle))
            print(f"{balls} settled at a friction of {friction}, {name}: {seconds:.2f} s, {density:.4f}")


def pour() -> None:
    """Beds about as high as they are wide."""
    for count in (27_000, 270_000):
        tube = f"--container=cylinder:{1.04 * count ** (1 / 3)},free"
        seconds, peak = measure(PHIPACK, "solve", "--balls", count, tube, "--goal=settle", "--friction=0.4", "-o")
        print(f"{count:>9,} poured: {seconds:.2f} s, {peak / count:.0f} bytes per ball")


def friction() -> None:
    """Jams of 1,024 spheres, as the mean of four."""
    for coefficient in (0.001, 0.01, 0.1, 0.2, 0.5, 1, 10):
        cell = ("--balls=1024", "--container=cube", "--periodic", "--goal=jam", f"--friction={coefficient}")
        table = json.loads(printed(PHIPACK, "solve", *cell, "--samples=4", "--seed=11", "--json")[1])
        mean, spread = table["mean"], table["spread"]
        print(f"friction {coefficient}: {mean['density']:.4f} ± {spread['density']:.4f} in {mean['seconds']:.1f} s")


if __name__ == "__main__":
    parts = {"peer": peer, "growth": growth, "jam": jam, "settle": settle, "pour": pour, "friction": friction}
    for part in sys.argv[1:] or parts:
        parts[part]()
