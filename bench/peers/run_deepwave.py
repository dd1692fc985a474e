"""Deepwave, with all shots in one call: its compiled propagators give each shot a thread."""

import time

import deepwave
import torch

from common import load, reply, request, ricker

torch.set_num_threads(request.threads)
differentiate = request.call == "gradient"


def parameter(name, divisor=1):
    return torch.from_numpy(load(name) / divisor).requires_grad_(differentiate)


def solve(steps):
    shots = len(request.sources)
    wavelets = torch.from_numpy(ricker(steps)).repeat(shots, 1, 1)
    sources = torch.tensor(request.sources)[:, None]
    receivers = torch.tensor(request.receivers).repeat(shots, 1, 1)
    settings = {
        "grid_spacing": request.spacing,
        "dt": request.step,
        "accuracy": request.order,
        "pml_width": request.layerCells,
        "pml_freq": request.frequency,
        "storage_compression": getattr(request, "lossy", False),
    }
    if request.kind == "acoustic":
        records = deepwave.scalar(
            parameter("speed"),
            source_amplitudes=wavelets,
            source_locations=sources,
            receiver_locations=receivers,
            **settings,
        )[-1]
    else:
        vs = parameter("speed", request.layers["speedRatio"])
        # Deepwave calls the last axis x; here it is depth.
        records = deepwave.elastic(
            *deepwave.common.vpvsrho_to_lambmubuoyancy(parameter("speed"), vs, parameter("density")),
            source_amplitudes_x=wavelets,
            source_locations_x=sources,
            receiver_locations_x=receivers,
            **settings,
        )[-1]
    if differentiate:
        (records.square().sum() / 2).backward()
    return records.detach()


# PyTorch loads parts of itself at their first use.
solve(2)
start = time.perf_counter()
records = solve(request.steps)
reply(time.perf_counter() - start, records[0, request.comparedReceiver])
