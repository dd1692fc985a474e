/** Runs the printed JavaScript kernels on the calling thread, in Node or a browser. */
import type {
  JsMemory,
  JsSweep,
  KernelLayout,
  PointSet,
  Precision,
  RealArray,
} from "../kernels.js";
import { buildTables } from "../mesh/tables.js";
import type { Backend } from "./backend.js";
import { bindEngines, checkCoefficients } from "./cpu-machine.js";
import type { Command, Engine, Shot } from "./cpu-machine.js";
import { allocateMachine } from "./cpu-memory.js";
import type { MachineMemory, Rows } from "./cpu-memory.js";

const millisecondsBetweenPauses = 50;

export function openJsBackend(precision: Precision): Backend {
  return {
    name: "js",
    description: "JavaScript",
    precision,
    concurrency: 1,
    async load(code) {
      const { layout } = code;
      const sweeps = await code.js();
      return {
        async bind(coefficients, links) {
          checkCoefficients(layout, precision, coefficients);
          const tables = buildTables(layout.mesh, links);
          return bindEngines(layout, precision, (size) => {
            const memory = allocateMachine(layout, size, precision);
            return new JsEngine(layout, sweeps, memory, coefficients, tables);
          });
        },
      };
    },
  };
}

class StepMemory implements JsMemory {
  readonly state: RealArray;
  readonly scratch: RealArray;
  readonly adjoint: RealArray;
  readonly points: readonly PointSet[];
  readonly series: readonly RealArray[];
  frame = 0;
  private readonly frames: Rows;

  constructor(
    memory: MachineMemory,
    readonly coefficients: RealArray,
    readonly tables: Int32Array,
    shot: Shot,
  ) {
    this.state = memory.state.row();
    this.scratch = memory.scratch.row();
    this.adjoint = memory.adjoint.row();
    this.frames = memory.tape;
    this.points = shot.points;
    this.series = shot.series;
  }

  /** Looked up on use, since a sweep with no tape may be given any frame. */
  get tape(): RealArray {
    return this.frames.row(this.frame);
  }
}

class JsEngine implements Engine {
  private lastPause = performance.now();

  constructor(
    private readonly layout: KernelLayout,
    private readonly sweeps: readonly JsSweep[],
    readonly memory: MachineMemory,
    private readonly coefficients: RealArray,
    private readonly tables: Int32Array,
  ) {}

  async execute(commands: readonly Command[], shot: Shot): Promise<void> {
    const { checkpoints } = this.memory;
    const memory = new StepMemory(this.memory, this.coefficients, this.tables, shot);
    for (const command of commands) {
      if (command.kind === "run") {
        const direction = this.layout.sweeps[command.sweep].backward ? -1 : 1;
        for (let done = 0; done < command.count; done++) {
          memory.frame = command.frame + direction * done;
          this.sweeps[command.sweep](memory, command.step + direction * done);
          if (performance.now() - this.lastPause > millisecondsBetweenPauses) await this.pause();
        }
      } else if (command.kind === "clear") {
        memory.state.fill(0);
        memory.adjoint.fill(0);
        // A step that ran off the tape may have left sums there, which must start as zeros.
        if (this.layout.mesh) memory.scratch.fill(0);
      } else if (command.kind === "save") checkpoints.row(command.checkpoint).set(memory.state);
      else memory.state.set(checkpoints.row(command.checkpoint));
    }
  }

  /** Lets timers, signals and the screen have their turn. */
  private async pause(): Promise<void> {
    await new Promise((resolve) => setTimeout(resolve));
    this.lastPause = performance.now();
  }
}
