import { existsSync } from "node:fs";
import { join } from "node:path";
import { inProject, run, runForJson, threads } from "./workspace.js";

const python = process.env.UNDULA_BENCH_PYTHON ?? "python3";
const specfem = process.env.UNDULA_BENCH_SPECFEM2D;

function pythonFinds(module) {
  const test = `import importlib.util, sys; sys.exit(not importlib.util.find_spec("${module}"))`;
  try {
    run(python, ["-c", test]);
    return true;
  } catch {
    return false;
  }
}

const deepwave = { script: "run_deepwave.py", installed: () => pythonFinds("deepwave") };
const peers = {
  Deepwave: deepwave,
  "Deepwave, lossy": { ...deepwave, settings: { lossy: true } },
  Devito: { script: "run_devito.py", installed: () => pythonFinds("devito") },
  SPECFEM2D: {
    script: "run_specfem2d.py",
    installed: () => specfem !== undefined && existsSync(join(specfem, "bin", "xspecfem2D")),
    settings: { installation: specfem },
  },
};

export const isInstalled = (name) => peers[name].installed();

/** Gives a function that measures one call of a peer, in a process of its own. */
export function peer(name, { survey, folder }, call) {
  const { script, settings } = peers[name];
  const request = JSON.stringify({ ...survey, ...settings, folder, call, threads });
  return () => {
    try {
      return runForJson(python, ["-B", inProject(`bench/peers/${script}`), request]);
    } catch (error) {
      // A peer may be built without some of its kernels, or lack the memory.
      return { seconds: Infinity, failure: error.message.trimEnd().split("\n").at(-1) };
    }
  };
}
