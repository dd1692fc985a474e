"""What the drivers share: the request from bench/peers.js, its wavelet and medium, and the reply."""

import json
import re
import resource
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np

request = SimpleNamespace(**json.loads(sys.argv[1]))
folder = Path(request.folder)


def load(name):
    return np.load(folder / f"{name}.npy").astype(np.float32, copy=False)


def ricker(samples):
    phase = (np.pi * request.frequency * (np.arange(samples) * request.step - request.delay)) ** 2
    return ((1 - 2 * phase) * np.exp(-phase)).astype(np.float32)


def bytes_of(usage):
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def own_peak():
    """On Linux ru_maxrss starts from the parent's size, and VmHWM does not."""
    status = Path("/proc/self/status")
    if status.exists():
        return 1024 * int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1])
    return bytes_of(resource.getrusage(resource.RUSAGE_SELF))


def reply(seconds, trace, peak=None):
    trace = [float(value) for value in trace]
    print(json.dumps({"seconds": seconds, "peak": peak or own_peak(), "trace": trace}))
