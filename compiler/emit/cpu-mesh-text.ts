/** The loops of a mesh's kernels, which are the same in C and JavaScript but for their spelling. */
import { lanes, type GridArray } from "../../runtime/kernels.js";
import { pointsPerCell, type Rule } from "../../runtime/mesh/layout.js";
import type { CellKernel, CollectKernel } from "../ir/kernel.js";
import { placeOf } from "../optimize/accesses.js";
import type { MeshHelpers, Spelling } from "./cpu-mesh-helpers.js";
import { linkKey, type MeshRoutine } from "./cpu-mesh-routines.js";
import { stagesOf, type MoveStage, type PointStage, type Stages } from "./cpu-stages.js";
import { block, commonNames, withoutUnused, type Line } from "./cpu-text.js";
import { defineValues } from "./cpu-values.js";
import { NameScope } from "./names.js";

const ownNames = "tables locals batch lane cell count start point here node row n first end inside";

/** Vectors that a second-level cache holds beside the locals. */
const mostPrefetched = 8192;

/** The body of one routine, whose parameters are in `args`. */
export class MeshText {
  private readonly scope: NameScope;
  private readonly names = new Map<string, string>();
  private readonly declarations: Line[] = [];

  constructor(
    private readonly routine: MeshRoutine,
    private readonly spelling: Spelling,
    private readonly helpers: MeshHelpers,
  ) {
    this.scope = new NameScope([...commonNames, ...ownNames.split(" "), ...spelling.reserved]);
  }

  /** `first` and `end` bound its batches or rows. */
  body(): Line[] {
    const { kernel } = this.routine;
    const loops = kernel.kind === "cells" ? this.cells(kernel) : this.collect(kernel);
    return [...this.declarations, ...loops];
  }

  private declare(key: string, text: string, memory: string, start?: string): string {
    const known = this.names.get(key);
    if (known) return known;
    const { parameters, addresses } = this.routine;
    const parameter = parameters.indexOf(key);
    const name = this.scope.fresh(text);
    start ??= parameter < 0 ? String(addresses.get(key)) : `args[${parameter}]`;
    this.names.set(key, name);
    this.declarations.push(this.spelling.array(memory, name, start));
    return name;
  }

  private name(array: GridArray): string {
    return this.declare(placeOf(array), array.name, array.pool);
  }

  private element(array: GridArray, index: string): string {
    return this.spelling.element(array.pool, this.name(array), index);
  }

  private table(key: string, index: string): string {
    return this.spelling.element("tables", this.declare(key, key, "tables"), index);
  }

  private collect({ sums }: CollectKernel): Line[] {
    const { index, loop, total } = this.spelling;
    const totals = sums.map(({ to }) => this.scope.fresh(`${this.name(to)} total`));
    const [low, high] = ["row", "row + 1"].map((row) => this.table("bounds", row));
    return block(loop("row", "first", "end"), [
      `if (${low} >= ${high}) break;`,
      ...totals.map(total),
      ...block(loop("n", low, high), [
        index("point", "tables[n]"),
        ...sums.map(({ from }, n) => `${totals[n]} += ${this.element(from, "point")};`),
      ]),
      index("node", this.table("nodes", "row")),
      ...sums.map(({ to }, n) => `${this.element(to, "node")} += ${totals[n]};`),
    ]);
  }

  private cells(kernel: CellKernel): Line[] {
    const { spelling, helpers } = this;
    const points = pointsPerCell(kernel);
    const plan = stagesOf(kernel);
    helpers.reserveLocals(plan.places * points);
    const locals = plan.locals.map(({ name, place }, n) =>
      this.declare(
        `local ${n}`,
        `${name} local`,
        "locals",
        `${place * points} * ${spelling.width}`,
      ),
    );
    const stages = plan.stages.flatMap((stage, n): Line[] => {
      if (stage.kind === "points") return this.points(stage, kernel.rules, plan, locals);
      if (stage.kind !== "contract") {
        const hints = n === 0 ? this.prefetches(plan, stage.link, points) : [];
        return this.overPoints(points, [...hints, ...this.moves(stage, locals)]);
      }
      const contract = helpers.contraction(kernel.rules, stage.axis, stage.transposed);
      return [`${contract}(${locals[stage.to]}, ${locals[stage.from]});`];
    });
    const start = `batch * ${points * lanes}`;
    return block(
      spelling.loop("batch", "first", "end"),
      spelling.overVectors(this.table("counts", "batch"), start, stages),
    );
  }

  private overPoints(points: number, body: readonly Line[]): Line[] {
    const { loop } = this.spelling;
    return withoutUnused(block(loop("point", "0", String(points)), body));
  }

  /** While the scalar gather runs, memory fetches what the vector loops and the next gather read. */
  private prefetches({ stages }: Stages, link: number, points: number): Line[] {
    const { prefetch } = this.spelling;
    const loads = stages
      .flatMap((stage) => (stage.kind === "points" ? stage.values : []))
      .flatMap((value) =>
        value.op === "load" && value.array.strides[0] && !value.array.cellPoints
          ? [value.array]
          : [],
      );
    const elements = new Set(loads.map((array) => this.element(array, `start + point * ${lanes}`)));
    if (!prefetch || elements.size * points > mostPrefetched) return [];
    const ahead = this.table(linkKey(link), `start + (point + ${points}) * ${lanes}`);
    return [...elements, ahead].map(prefetch);
  }

  private moves({ kind, link, moves }: MoveStage, locals: readonly string[]): Line[] {
    const { spelling } = this;
    const node = spelling.index("node", this.table(linkKey(link), "k"));
    const lines = (widen: (element: string) => string): Line[] => [
      node,
      ...moves.map(({ array, local }) => {
        const nodal = widen(this.element(array, "node"));
        const own = widen(spelling.element("locals", locals[local], "here"));
        return kind === "localize" ? `${own} = ${nodal};` : `${nodal} += ${own};`;
      }),
    ];
    const oneByOne = spelling.overCells(lines((element) => element));
    if (!spelling.ifInARow) return oneByOne;
    const first = this.table(linkKey(link), `start + point * ${lanes}`);
    return spelling.ifInARow(
      first,
      spelling.overVector(lines((one) => spelling.vector(one))),
      oneByOne,
    );
  }

  private points(
    { values, keeps, stores }: PointStage,
    rules: readonly Rule[],
    plan: Stages,
    locals: readonly string[],
  ): Line[] {
    const { spelling } = this;
    const localText = (local: number): string =>
      spelling.vector(spelling.element("locals", locals[local], "here"));
    const indexIn = ({ cellPoints }: GridArray): string =>
      cellPoints ? `batch * ${lanes} + k % ${lanes}` : "k";
    const arrayText = (array: GridArray): string =>
      array.strides[0] === 0
        ? this.element(array, "0")
        : spelling.vector(this.element(array, indexIn(array)));
    const read = values.flatMap((value) => (value.op === "local" ? [value.local] : []));
    const outputs = [
      ...keeps.map(({ local, value }) => {
        const { name, place } = plan.locals[local];
        const overwritten = read.filter((other) => plan.locals[other].place === place);
        return {
          name,
          value,
          target: localText(local),
          old: overwritten.map(localText),
          lasts: false,
        };
      }),
      ...stores.map(({ array, value }) => {
        const target = arrayText(array);
        return { name: `${array.name} new`, value, target, old: [target], lasts: true };
      }),
    ];
    const { definitions, results } = defineValues(
      values,
      outputs.map(({ value }) => value),
      {
        leaf: (value) => {
          if (value.op === "constant") return spelling.constant(value.value);
          if (value.op === "quadrature")
            return spelling.splat(`${this.helpers.quadrature(rules)}[point]`);
          return value.op === "load" ? arrayText(value.array) : localText(value.local);
        },
        varies: (value) => value.op !== "load" || value.array.strides[0] !== 0,
        stem: (value) => {
          if (value.op === "load") return `${value.array.name} value`;
          return value.op === "local" ? plan.locals[value.local].name : undefined;
        },
        resultStem: (result) => outputs[result].name,
        fresh: (stem) => this.scope.fresh(stem),
      },
    );

    // A result is stored once what it overwrites has been read, which frees its register early.
    const varying = definitions.filter(({ varies }) => varies);
    const lines: Line[][] = [[], ...varying.map((each) => [spelling.define(each)])];
    outputs.forEach(({ target, old, lasts }, n) => {
      const { name, varies } = results[n];
      const value = varies ? name : spelling.splat(name);
      const ready = varying.findLastIndex(
        (each) => each.name === name || old.some((text) => each.text.includes(text)),
      );
      lines[ready + 1].push(`${target} = ${lasts ? spelling.masked(value) : value};`);
    });
    return [
      ...definitions.filter(({ varies }) => !varies).map(spelling.define),
      ...this.overPoints(pointsPerCell({ rules }), spelling.overVector(lines.flat())),
    ];
  }
}
