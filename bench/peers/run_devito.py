"""The operators of Devito's seismic examples, with OpenMP and tuned blocks, one shot at a time."""

import json
import os
import time

os.environ.setdefault("DEVITO_LANGUAGE", "openmp")
os.environ.setdefault("DEVITO_LOGGING", "ERROR")
os.environ.setdefault("OMP_PROC_BIND", "close")

import numpy as np
from examples.seismic import AcquisitionGeometry, SeismicModel
from examples.seismic.acoustic import operators as acoustic
from examples.seismic.elastic import operators as elastic

from common import folder, load, reply, request, ricker

# The examples work in metres, milliseconds and g/cm^3.
step = 1000 * request.step
sources = request.spacing * np.array(request.sources, dtype=float)
receivers = request.spacing * np.array(request.receivers, dtype=float)


def make_model():
    vp = load("speed") / 1000
    if request.kind == "acoustic":
        physics = {"bcs": "damp"}
    else:
        physics = {"bcs": "mask", "vs": vp / request.layers["speedRatio"], "b": 1000 / load("density")}
    return SeismicModel(
        origin=(0.0,) * vp.ndim,
        spacing=(float(request.spacing),) * vp.ndim,
        shape=vp.shape,
        space_order=request.order,
        nbl=request.layerCells,
        dt=step,
        vp=vp,
        **physics,
    )


def vertical_force(v, tau, model, geometry):
    """In place of the elastic example's explosion, and of its two records."""
    source = geometry.src
    return source.inject(v[-1].forward, expr=source) + geometry.rec.interpolate(expr=v[-1])


def tuned_blocks(operator, arguments):
    """Tuned in the first round only. Devito blocks no loop in two dimensions."""
    saved = folder / "devito-blocks.json"
    if request.dimensions == 2:
        return {}
    if not saved.exists():
        operator.apply(**{**arguments, "time_M": 1}, autotune=("aggressive", "preemptive"))
        tuned = operator._state["autotuning"][-1]["tuned"]
        saved.write_text(json.dumps({name: int(size) for name, size in tuned.items()}))
    return json.loads(saved.read_text())


model = make_model()
duration = (request.steps + 1) * step
geometry = AcquisitionGeometry(
    model, receivers, sources[:1], 0, duration, f0=request.frequency / 1000, src_type="Ricker"
)
elastic.src_rec = vertical_force
example = acoustic if request.kind == "acoustic" else elastic
operator = example.ForwardOperator(model, geometry, space_order=request.order)
named = {each.name: each for each in operator.parameters}
wavefields = [each for each in operator.parameters if getattr(each, "is_TimeFunction", False)]
source, record = named["src"], named["rec"]
source.data[:, 0] = ricker(len(source.data))

first = 1 if request.kind == "acoustic" else 0
arguments = {"dt": step, "time_m": first, "time_M": first + request.steps - 1}
# This compiles, and touches every array.
operator.apply(**{**arguments, "time_M": 1})
arguments.update(tuned_blocks(operator, arguments))

traces = []
start = time.perf_counter()
for position in sources:
    for field in wavefields:
        field.data_with_halo.fill(0)
    source.coordinates.data[0] = position
    operator.apply(**arguments)
    traces.append(np.array(record.data))
reply(time.perf_counter() - start, traces[0][: request.steps, request.comparedReceiver])
