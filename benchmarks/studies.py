"""Rows for whole studies: steady flows, uncertain shapes, and stepping from Python."""

import json
import re
import sys

from rows import PEER, Result, bold, figure, speed_up
from runs import HERE, MESH, ROOT, Bench, BenchmarkError, measure

MEMBERS = 64

STEPPING = """
import json, sys
sys.path.insert(0, sys.argv[1])
import ensemble_ns, time
simulation = ensemble_ns.Simulation(sys.argv[2], None, json.loads(sys.argv[3]), threads=1)
start = time.process_time()
while not simulation.finished:
    simulation.advance()
    energy = simulation.measure()["kinetic_energy"]
print(json.dumps([time.process_time() - start, list(energy)]))
"""


def seconds(value: float) -> str:
    return f"{figure(value)} s"


def steady(bench: Bench) -> list[list[str]]:
    numbers = [repr(10 + 30 * j / (MEMBERS - 1)) for j in range(MEMBERS)]
    ours = bench.case(ROOT / "prm/cylinder_2d1_steady.prm", {
        "Mesh/File": MESH, "Mesh/Curved boundaries": "", "Discretization/Degree": 2,
        "Ensemble/Parameters": "Re: " + ", ".join(numbers)})
    peer = measure([str(HERE / "peers/fenicsx_steady"), str(MESH), *numbers])
    output = peer.output
    ending = re.search(r"# iterations (\d+), seconds (\S+)", output)
    if not ending:
        raise BenchmarkError(f"{PEER} did not finish:\n{output}")
    energies = map(float, re.findall(r"^\d+,([^,\s]+)", output, re.M))
    difference = max(abs(member["kinetic_energy_final"] / energy - 1)
                     for member, energy in zip(ours.members, energies, strict=True))
    if not difference < 1e-6:
        raise BenchmarkError(f"the kinetic energies differ by {difference:.0e}")
    races = [(f"{MEMBERS} steady flows, Re 10 to 40, against {ending[1]} Newton steps in {PEER}",
              ours.seconds, float(ending[2])),
             ("The same from launch to exit", ours.cpu_seconds, peer.cpu_seconds)]
    return [[case, seconds(mine), seconds(theirs), speed_up(theirs / mine)]
            for case, mine, theirs in races]


def shapes(bench: Bench, method: str, settings: dict[str, object]) -> list[str]:
    """Radius and position vary by 10%, the position in units of the diameter."""
    sample = {"Ensemble/Distributions": "radius: uniform(0.045, 0.055); "
              "shift: uniform(-0.01, 0.01); height: uniform(0.19, 0.21); Re: uniform(18, 22)",
              "Ensemble/Members": MEMBERS, "Output/Lines": "", "Output/Responses": ""}
    moved = ("(x - 0.2) * (radius / 0.05 - 1) + shift; "
             "(y - 0.2) * (radius / 0.05 - 1) + height - 0.2")
    many, one = (bench.case(ROOT / "prm/cylinder_shapes.prm", sample | settings | {
        "Time stepping/Method": method, "Boundary cylinder/Displacement": displacement
    }).cpu_seconds for displacement in (moved, ""))
    return [f"{MEMBERS} shapes by `{method}`, against {MEMBERS} members on one shape",
            seconds(many), seconds(one), bold(many / one, "× the time")]


def python(bench: Bench) -> list[str]:
    case = ROOT / "prm/cylinder_2d3_fast.prm"
    settings: dict[str, object] = {"Time stepping/End time": 2, "Ensemble/Parameters":
                                   "Re: 1000, 975, 950, 925, 900, 875, 850, 800"}
    command = bench.case(case, settings)
    script = measure([sys.executable, "-c", STEPPING, str(bench.build / "python"), str(case),
                      json.dumps(settings)])
    stepping, energies = json.loads(script.output.splitlines()[-1])
    if energies != [member["kinetic_energy_final"] for member in command.members]:
        raise BenchmarkError("Python and the command give different numbers")
    return [f"{len(command.steps):,} steps from Python with each step's quantities, against the "
            "command's", seconds(stepping), seconds(command.seconds),
            bold(stepping / command.seconds, "× the time")]


def studies(bench: Bench) -> Result:
    fine: dict[str, object] = {"Mesh/File": MESH, "Discretization/Degree": 2}
    in_time: dict[str, object] = {
        "Flow/Viscosity": "U * D / (5 * Re)", "Flow/Initial condition": "stokes",
        "Time stepping/End time": 2, "Time stepping/Time step": 0.02}
    return Result([*steady(bench), shapes(bench, "steady", fine),
                   shapes(bench, "implicit", in_time), python(bench)])


STUDY_ROWS = {"studies": studies}
