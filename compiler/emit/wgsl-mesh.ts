/**
 * The kernels of a mesh. A workgroup takes a few cells at a time, and its invocations loop over their
 * points. The tables of runtime/mesh/tables.ts lie at the start of `directory`.
 */
import { lanes, type GridArray, type KernelLayout } from "../../runtime/kernels.js";
import { pointsPerCell } from "../../runtime/mesh/layout.js";
import type { TableLayout } from "../../runtime/mesh/tables.js";
import type { CellKernel, CellValue, CollectKernel, KernelProgram, Phase } from "../ir/kernel.js";
import { planWorkgroup, type Workgroup } from "../optimize/mesh/locals.js";
import { NameScope } from "./names.js";
import type { Task } from "./wgsl-grid.js";
import { block, Body, inShot, literal, plus } from "./wgsl-values.js";

/** Declarations that entry points share, each named when it is first needed. */
export class Globals {
  private readonly names = new Map<string, string>();

  get lines(): string[] {
    return [...this.names].map(([text, name]) => text.replace("$", name));
  }

  /** `$` stands for the name. */
  declare(stem: string, text: string): string {
    if (!this.names.has(text)) this.names.set(text, `${stem}_${this.names.size}`);
    return this.names.get(text) as string;
  }

  numbers(stem: string, values: readonly number[]): string {
    return this.declare(stem, `const $ = array(${values.map(literal).join(", ")});`);
  }
}

const tableEntry = (start: number, index: string): string => `directory[${plus(index, start)}]`;

const atIndex = (array: GridArray, index: string): string =>
  `${array.pool}[${inShot(array.pool, plus(index, array.origin))}]`;

const collectInvocations = 128;

export function collectTask(kernel: CollectKernel, layout: KernelLayout): Task {
  const { lists } = (layout.mesh as TableLayout).links[kernel.link];
  if (!lists) throw new Error(`link ${kernel.link} has no lists`);
  const names = new NameScope();
  const sums = kernel.sums.map((sum) => ({ ...sum, total: `${names.fresh(sum.to.name)}_total` }));
  const next = `row += ${collectInvocations} * launch.workgroups`;
  return {
    invocations: collectInvocations,
    shared: 0,
    hasBarriers: false,
    body: () =>
      block(`for (var row = ${collectInvocations} * group + local; row < ${lists.rows}; ${next})`, [
        `let first = ${tableEntry(lists.bounds, "row")};`,
        `let end = ${tableEntry(lists.bounds + 1, "row")};`,
        "if (first == end) { return; }",
        ...sums.map(({ total }) => `var ${total} = 0f;`),
        ...block("for (var n = first; n < end; n++)", [
          `let point = ${tableEntry(0, "n")};`,
          ...sums.map(({ total, from }) => `${total} += ${atIndex(from, "point")};`),
        ]),
        `let node = ${tableEntry(lists.nodes, "row")};`,
        ...sums.map(({ total, to }) => `${atIndex(to, "node")} += ${total};`),
      ]),
    launches: [{ workgroups: Math.ceil(lists.rows / collectInvocations) }],
  };
}

class CellText {
  private readonly plan: Workgroup;
  private readonly points: number;
  private readonly tables: TableLayout;
  private readonly locals: readonly string[];

  constructor(
    private readonly kernel: CellKernel,
    private readonly program: KernelProgram,
    private readonly globals: Globals,
    private readonly memory: string,
  ) {
    this.plan = planWorkgroup(kernel);
    this.points = pointsPerCell(kernel);
    this.tables = program.layout.mesh as TableLayout;
    const names = new NameScope();
    this.locals = kernel.locals.map((name) => `${names.fresh(name)}_local`);
  }

  /** Neighbouring invocations take neighbouring cells, whose values lie side by side. */
  body(): string[] {
    const { cells, invocations, spill } = this.plan;
    const { phases, space } = this.kernel;
    const count = tableEntry(this.tables.spaces[space].counts, "batch");
    const barriers = [
      ...(this.plan.shared > 0 ? ["workgroupBarrier();"] : []),
      ...(spill ? ["storageBarrier();"] : []),
    ];
    const loop = `for (var first = launch.first + ${cells} * group; first < launch.end; first += ${cells} * launch.workgroups)`;
    return [
      `let own = local % ${cells};`,
      ...this.locals.map((name, local) => `let ${name} = ${this.startOf(local)};`),
      ...block(loop, [
        "let cell = first + own;",
        `let batch = cell / ${lanes};`,
        `let present = local < ${cells * invocations} && cell < launch.end && cell % ${lanes} < ${count};`,
        ...phases.flatMap((phase) => [...this.phase(phase), ...barriers]),
      ]),
    ];
  }

  private startOf(local: number): string {
    const { cells, places, shared, spill } = this.plan;
    const place = places[local];
    if (!spill || place < shared) return plus("own", place * this.points * cells);
    const origin = (this.program.spill as number) + (place - shared) * this.points;
    return inShot("scratch", plus(`${spill.elements} * group`, origin));
  }

  /** `point` is bracketed, or a name. */
  private local(local: number, point: string): string {
    const { cells, places, shared } = this.plan;
    const memory = places[local] < shared ? this.memory : "scratch";
    return `${memory}[${this.locals[local]} + ${cells === 1 ? point : `${cells} * ${point}`}]`;
  }

  private phase({ values, keeps, stores, scatters }: Phase): string[] {
    const body = new Body((array) => (array.cellPoints ? atIndex(array, "cell") : undefined));
    const outputs = [...keeps, ...stores, ...scatters].map(({ value }) => value);
    const results = body.compute(values, outputs, (value) => this.leaf(value, body));
    const statements = [
      ...keeps.map(({ local }) => `${this.local(local, "point")} =`),
      ...stores.map(({ array }) => `${body.element(array)} =`),
      ...scatters.map(({ link, array }) => `${atIndex(array, this.node(link, body))} +=`),
    ];
    statements.forEach((head, n) => body.add(`${head} ${results[n]};`));
    const { points, plan } = this;
    return block(
      `for (var point = local / ${plan.cells}; present && point < ${points}; point += ${plan.invocations})`,
      [`let i0 = (batch * ${points} + point) * ${lanes} + cell % ${lanes};`, ...body.lines],
    );
  }

  private node(link: number, body: Body): string {
    const { start } = this.tables.links[link];
    return body.declare(`node${link}`, tableEntry(start, "i0"));
  }

  /** The point's index along one of the cell's axes, and how far apart such points lie. */
  private along(axis: number, body: Body): { index: string; stride: number } {
    const { rules } = this.kernel;
    const stride = pointsPerCell({ rules: rules.slice(axis + 1) });
    const index = body.declare(`along${axis}`, `point / ${stride} % ${rules[axis].points.length}`);
    return { index, stride };
  }

  private leaf(value: CellValue, body: Body): string {
    const { rules } = this.kernel;
    if (value.op === "local") return this.local(value.local, "point");
    if (value.op === "localize") return atIndex(value.array, this.node(value.link, body));
    if (value.op !== "contract") {
      const factors = rules.map(
        ({ weights }, axis) =>
          `${this.globals.numbers("weights", weights)}[${this.along(axis, body).index}]`,
      );
      return body.declare("quadrature", factors.join(" * ") || "1f");
    }
    const { axis, transposed, local } = value;
    const { derivative } = rules[axis];
    const { index, stride } = this.along(axis, body);
    const size = derivative.length;
    const matrix = this.globals.numbers("derivative", derivative.flat());
    const line = body.declare(`line${axis}`, `point - ${stride} * ${index}`);
    const terms = derivative.map((_, n) => {
      const entry = transposed ? plus(index, n * size) : plus(`${size} * ${index}`, n);
      const weight = body.declare(
        `${transposed ? "column" : "row"}${axis}_${n}`,
        `${matrix}[${entry}]`,
      );
      return `${weight} * ${this.local(local, n === 0 ? line : `(${line} + ${n * stride})`)}`;
    });
    return `(${terms.join(" + ")})`;
  }
}

export function cellTask(kernel: CellKernel, program: KernelProgram, globals: Globals): Task {
  const { cells, invocations, shared, spill } = planWorkgroup(kernel);
  return {
    invocations: cells * invocations,
    shared: shared * pointsPerCell(kernel) * cells,
    hasBarriers: shared > 0 || spill !== undefined,
    launches: kernel.launches.map(({ first, end }) => ({
      workgroups: Math.min(
        Math.ceil(((end - first) * lanes) / cells),
        spill?.workgroups ?? Infinity,
      ),
      cells: [first * lanes, end * lanes],
    })),
    body: (memory) => new CellText(kernel, program, globals, memory).body(),
  };
}
