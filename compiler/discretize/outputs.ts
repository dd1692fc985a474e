import type { Channel } from "../../runtime/simulation.js";
import { isDynamic, leavesOf, type Form, type FormReader, type Term } from "../continuous/form.js";
import { Refusal } from "../errors.js";
import { constant, dependsOn, div, mul, neg, add, variable, type Expr } from "../ir/expr.js";
import { postOrder, withArgs } from "../ir/walk.js";
import type { LeapfrogPlan } from "./leapfrog-plan.js";
import type { StepBuilder } from "./step-builder.js";
import type { Scaled } from "./terms.js";

export interface ChannelValue {
  readonly channel: Channel;
  /** In the step. */
  readonly value: Expr;
  /** On a mesh, what `value` lies on. */
  readonly space?: number;
}

/** A record or a snapshot: channels from the step, combined afterwards in main memory. */
export interface LoweredOutput {
  readonly channels: readonly ChannelValue[];
  /** Over `channel` variables. */
  readonly components: readonly Expr[];
}

/** The channels of one output, each made once. */
export class Channels {
  private readonly known = new Map<string, ChannelValue>();

  constructor(
    private readonly builder: StepBuilder,
    private readonly outputName: string,
  ) {}

  get all(): ChannelValue[] {
    return [...this.known.values()];
  }

  read(key: string, make: () => Omit<Channel, "name"> & Scaled & { space?: number }): Expr {
    let known = this.known.get(key);
    if (!known) {
      const { value, scale, space, ...description } = make();
      const name = this.builder.freshName(`${this.outputName} channel`);
      known = { channel: { name, ...description }, value, space };
      this.builder.scales.set(name, scale);
      this.known.set(key, known);
    }
    return variable("channel", known.channel.name);
  }
}

/** Time derivatives that all leaves share are taken of the trace, not in the step. */
export function timingOf(term: Term, plan: LeapfrogPlan): { derivative: number; half: boolean } {
  const leaves = leavesOf([term]);
  const derivative = Math.min(
    ...leaves.map((leaf) =>
      leaf.variable.role === "field" ? plan.reference(leaf).derivative : leaf.rate,
    ),
  );
  const first = leaves.find((leaf) => leaf.variable.role === "field");
  return { derivative, half: first !== undefined && plan.isHalf(plan.reference(first).unknown) };
}

/** Rebuilds values from their largest parts that are linear in the fields, or hold none. */
function fromPieces<Result>(
  roots: readonly Expr[],
  forms: FormReader,
  rules: {
    linear(form: Form): Result;
    steady(value: Expr): Result;
    call(node: Expr, args: Result[]): Result;
  },
): Result[] {
  const isPiece = (node: Expr): boolean => !(forms.tryRead(node) instanceof Refusal);
  const results = new Map<Expr, Result>();
  const known = (node: Expr): Result => results.get(node) as Result;
  for (const node of postOrder(roots, isPiece)) {
    // An operator has no meaning on a trace, so `read` is left to refuse a nonlinear argument.
    if (node.kind === "call" && !isPiece(node))
      results.set(node, rules.call(node, node.args.map(known)));
    else if (isDynamic(node)) results.set(node, rules.linear(forms.read(node)));
    else if (dependsOn(node, "iw")) {
      const help = "apply the filter to a field first, and the nonlinear function to the result";
      throw new Refusal("nonlinear", "a filter here multiplies no field", help);
    } else results.set(node, rules.steady(node));
  }
  return roots.map(known);
}

/** Values over channels, which `linear` and `steady` make. */
export const overChannels = (
  roots: readonly Expr[],
  forms: FormReader,
  linear: (form: Form) => Expr,
  steady: (value: Expr) => Expr,
): Expr[] =>
  fromPieces<Expr>(roots, forms, {
    linear,
    steady: (value) => (value.kind === "constant" ? value : steady(value)),
    call: withArgs,
  });

/** coefficient * the product of the forms */
export interface Product {
  readonly coefficient: Expr;
  readonly forms: readonly Form[];
}

/** Powers of the fields beyond this leave the range of f32. */
const highestPower = 4;

/** What is integrated must be worked out in the kernels, which only add and multiply. */
export function polynomialsOf(roots: readonly Expr[], reader: FormReader): Product[][] {
  const collect = (products: readonly Product[]): Product[] => {
    const collected = new Map<string, Product>();
    for (const { coefficient, forms } of products) {
      const sorted = forms.toSorted((a, b) => (a.key < b.key ? -1 : 1));
      const key = JSON.stringify(sorted.map((form) => form.key));
      const total = add(collected.get(key)?.coefficient ?? 0, coefficient);
      collected.set(key, { coefficient: total, forms: sorted });
    }
    return [...collected.values()];
  };
  const refusal = new Refusal(
    "nonlinear",
    `what is integrated over a region must be a polynomial in the fields, of degree ${highestPower} at most`,
    "use sums and products only, and take any root of the result afterwards",
  );
  const times = (a: Product[], b: Product[]): Product[] =>
    collect(
      a.flatMap((x) =>
        b.map((y) => {
          if (x.forms.length + y.forms.length > highestPower) throw refusal;
          return {
            coefficient: mul(x.coefficient, y.coefficient),
            forms: [...x.forms, ...y.forms],
          };
        }),
      ),
    );
  const scaled = (a: Product[], change: (coefficient: Expr) => Expr): Product[] =>
    a.map(({ coefficient, forms }) => ({ coefficient: change(coefficient), forms }));

  return fromPieces<Product[]>(roots, reader, {
    linear: (form) => (form.terms.length > 0 ? [{ coefficient: constant(1), forms: [form] }] : []),
    steady: (coefficient) => [{ coefficient, forms: [] }],
    call(node, [a, b, c]) {
      const fn = node.kind === "call" ? node.fn : undefined;
      const [first, second] = node.args;
      if (fn === "add") return collect([...a, ...b]);
      if (fn === "sub") return collect([...a, ...scaled(b, neg)]);
      if (fn === "neg") return scaled(a, neg);
      if (fn === "mul") return times(a, b);
      if (fn === "div" && !isDynamic(second)) return scaled(a, (own) => div(own, second));
      if (fn === "select" && !isDynamic(first)) {
        const zero = constant(0);
        return collect([
          ...scaled(b, (own) => withArgs(node, [first, own, zero])),
          ...scaled(c, (own) => withArgs(node, [first, zero, own])),
        ]);
      }
      const power = fn === "pow" && second.kind === "constant" ? second.value : NaN;
      if (!(Number.isInteger(power) && power > 0 && power <= highestPower)) throw refusal;
      return Array.from({ length: power }, () => a).reduce(times);
    },
  });
}
