"""SPECFEM2D as one process for each shot, all at once, which needs no messages between them.

Its input files are those in the installation's DATA folder, with our values put in.
"""

import os
import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from common import bytes_of, folder, reply, request

installation = Path(request.installation).resolve()
side, size, layer = request.side, request.elements["size"], request.elements["layer"]


def metres(place):
    """Its mesh starts at the outer edge of the layers."""
    return [float(index * request.spacing + layer * size) for index in place]


def edited(name, values, tables=()):
    """Sets `key = value` lines. The rows of numbers after a key in `tables` are replaced too."""
    lines, seen = [], set()
    for line in (installation / "DATA" / name).read_text().splitlines():
        key = re.match(r"\s*([A-Za-z]\w*)\s*=", line)
        if not key or key[1] in seen:
            continue
        seen.add(key[1])
        lines.append(f"{key[1]} = {values[key[1]]}" if key[1] in values else line)
        if key[1] in tables:
            lines.extend(tables[key[1]])
    if missing := set(values) - seen:
        raise SystemExit(f"SPECFEM2D's DATA/{name} has no {', '.join(sorted(missing))}")
    return "\n".join(lines) + "\n"


def parameters():
    layers = request.layers
    materials = [
        f"{number} 1 {density} {vp} {vp / layers['speedRatio']} 0 0 9999 9999 0 0 0 0 0 0"
        for number, (vp, density) in enumerate(zip(layers["speed"], layers["density"]), 1)
    ]
    regions = [f"1 {side} 1 {side // 2} 1", f"1 {side} {side // 2 + 1} {side} 2"]
    (xdeb, zdeb), (xfin, zfin) = metres(request.receivers[0]), metres(request.receivers[-1])
    on = ["PML_BOUNDARY_CONDITIONS", "save_binary_seismograms_single"]
    on += [f"absorb{face}" for face in ("bottom", "right", "top", "left")]
    off = ["output_color_image", "output_postscript_snapshot", "save_ASCII_seismograms"]
    off += ["record_at_surface_same_vertical", "STACEY_ABSORBING_CONDITIONS"]
    values = {
        **dict.fromkeys(on, ".true."),
        **dict.fromkeys(off, ".false."),
        **dict(NPROC=1, NSTEP=request.steps, DT=request.step, USER_T0=request.delay, NGNOD=4),
        **dict(seismotype=1, nreceiversets=1, nrec=len(request.receivers)),
        **dict(xdeb=xdeb, zdeb=zdeb, xfin=xfin, zfin=zfin),
        **dict(interfacesfile="interfaces.dat", xmin=0, xmax=side * size, nx=side),
        **dict(nbmodels=2, nbregions=2, NELEM_PML_THICKNESS=layer),
        "NTSTEP_BETWEEN_OUTPUT_INFO": request.steps,
    }
    return edited("Par_file", values, {"nbmodels": materials, "nbregions": regions})


def prepare(position):
    case = Path(tempfile.mkdtemp(dir=folder))
    (case / "OUTPUT_FILES").mkdir()
    (case / "DATA").mkdir()
    xs, zs = metres(position)
    source = dict(xs=xs, zs=zs, f0=request.frequency, source_type=1, time_function_type=1, anglesource=0)
    width = side * size
    files = {
        "Par_file": parameters(),
        "SOURCE": edited("SOURCE", source),
        "interfaces.dat": f"2\n2\n0 0\n{width} 0\n2\n0 {width}\n{width} {width}\n{side}\n",
    }
    for name, text in files.items():
        (case / "DATA" / name).write_text(text)
    return case


def run_all(program, cases):
    """Gives what each process printed, and the sum of their peaks."""
    processes = []
    for case in cases:
        with open(case / "log", "w") as log:
            command = [installation / "bin" / program]
            processes.append(subprocess.Popen(command, cwd=case, stdout=log, stderr=log))
    ends = [os.wait4(process.pid, 0) for process in processes]
    logs = [(case / "log").read_text() for case in cases]
    for (_, status, _), log in zip(ends, logs):
        if status != 0:
            raise SystemExit(f"{program} failed:\n{log[-2000:]}")
    return logs, sum(bytes_of(usage) for _, _, usage in ends)


cases = [prepare(position) for position in request.sources]
run_all("xmeshfem2D", cases)
logs, peak = run_all("xspecfem2D", cases)
seconds = max(float(re.findall(r"Elapsed time in seconds =\s*(\S+)", log)[-1]) for log in logs)
(record,) = (cases[0] / "OUTPUT_FILES").glob("Uz_file_single*.bin")
traces = np.fromfile(record, np.float32).reshape(len(request.receivers), request.steps)
reply(seconds, traces[request.comparedReceiver], peak)
