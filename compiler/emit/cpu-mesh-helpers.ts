/** What the routines of a mesh share: contractions, quadrature weights and the room for locals. */
import { pointsPerCell, type Rule } from "../../runtime/mesh/layout.js";
import { block, withoutUnused, type Line } from "./cpu-text.js";
import type { Definition } from "./cpu-values.js";

/**
 * How a language writes the loops over cells. A local holds `width` cells at each point; C takes
 * them as one vector, and JavaScript one by one.
 */
export interface Spelling {
  readonly reserved: readonly string[];
  readonly width: string;
  /** The step of a loop over adjacent cells. */
  readonly vectorStep: string;
  constant(value: number): string;
  loop(this: void, index: string, from: string, to: string, step?: string): string;
  index(this: void, name: string, value: string): Line;
  define(this: void, definition: Definition): Line;
  /** A number that starts at zero and may change. */
  total(this: void, name: string): Line;
  /** Names the part of a pool, of `tables` or of `locals` from `start` on. */
  array(memory: string, name: string, start: string): Line;
  element(memory: string, name: string, index: string): string;
  vector(element: string): string;
  splat(scalar: string): string;
  /** With zeros in the lanes that fill a batch. */
  masked(vector: string): string;
  prefetch?(this: void, element: string): string;
  /** Cuts a batch of `cells` into parts of `width`, and gives each its `count` and `start`. */
  overVectors(cells: string, start: string, body: readonly Line[]): Line[];
  /** These give the places `k` in an array and `here` in a local, at the current `point`. */
  overCells(body: readonly Line[]): Line[];
  overVector(body: readonly Line[]): Line[];
  /** Takes `vectors` if a whole vector of a link, from `first` on, names adjacent nodes. */
  ifInARow?(
    this: void,
    first: string,
    vectors: readonly Line[],
    otherwise: readonly Line[],
  ): Line[];
  /** Of a function of two locals, `to` and `from_`. */
  contractionHead(name: string): string;
  numbers(name: string, values: readonly string[]): string;
}

export class MeshHelpers {
  /** The most points that a routine keeps in its locals. */
  localPoints = 0;
  private readonly byBody = new Map<string, { name: string; text: string }>();

  constructor(private readonly spelling: Spelling) {}

  get sections(): string[] {
    return [...this.byBody.values()].map(({ text }) => text);
  }

  reserveLocals(points: number): void {
    this.localPoints = Math.max(this.localPoints, points);
  }

  /** The name of an array of each point's weight. */
  quadrature(rules: readonly Rule[]): string {
    const weights = rules.reduce<number[]>(
      (products, rule) => products.flatMap((outer) => rule.weights.map((inner) => outer * inner)),
      [1],
    );
    const values = weights.map((weight) => this.spelling.constant(weight));
    return this.once("quadrature", (name) => this.spelling.numbers(name, values));
  }

  /** The name of a function. It loads each line before it stores it, so it can work in place. */
  contraction(rules: readonly Rule[], axis: number, transposed: boolean): string {
    const { spelling } = this;
    const { derivative } = rules[axis];
    const stride = pointsPerCell({ rules: rules.slice(axis + 1) });
    const points = (count: number): string => `${count} * ${spelling.width}`;
    const at = (local: string, n: number): string =>
      spelling.vector(spelling.element("locals", local, n > 0 ? `k + ${points(n * stride)}` : "k"));
    const rows = derivative.map((_, row) => {
      const terms = derivative.flatMap((__, column) => {
        const weight = transposed ? derivative[column][row] : derivative[row][column];
        return weight === 0 ? [] : [`${spelling.constant(weight)} * x${column}`];
      });
      return `${at("to", row)} = ${terms.join(" + ") || spelling.splat(spelling.constant(0))};`;
    });
    const line = [
      ...derivative.map((_, n) =>
        spelling.define({ name: `x${n}`, text: at("from_", n), varies: true }),
      ),
      ...rows,
    ];
    const body = block(
      spelling.loop(
        "start",
        "0",
        points(pointsPerCell({ rules })),
        points(stride * derivative.length),
      ),
      block(spelling.loop("k", "start", `start + ${points(stride)}`, spelling.vectorStep), line),
    );
    const sizes = rules.map((rule) => rule.points.length).join(" x ");
    const what = `// The ${transposed ? "transposed " : ""}derivative along axis ${axis} of ${sizes} points.`;
    return this.once("contract", (name) =>
      [what, ...withoutUnused(block(spelling.contractionHead(name), body))].join("\n"),
    );
  }

  /** No name of a user's has two underscores together. */
  private once(kind: string, print: (name: string) => string): string {
    const key = print(kind);
    const name = this.byBody.get(key)?.name ?? `${kind}__${this.byBody.size}`;
    if (!this.byBody.has(key)) this.byBody.set(key, { name, text: print(name) });
    return name;
  }
}
