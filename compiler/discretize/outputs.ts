import { placeOf } from "../../grammar/source.js";
import type { Channel } from "../../runtime/simulation.js";
import { isNumber, numeric, toExpr } from "../continuous/coefficient.js";
import {
  fieldLeavesOf,
  isDynamic,
  leavesOf,
  makeForm,
  requirePointwise,
  type Form,
  type Term,
} from "../continuous/form.js";
import { Refusal } from "../errors.js";
import { dependsOn, div, mul, sum, variable, type Expr } from "../ir/expr.js";
import { magnitude } from "../ir/host.js";
import type { Recording, Snapshot } from "../ir/simulation.js";
import { postOrder, withArgs } from "../ir/walk.js";
import type { Discretization } from "./fd/lower.js";
import { siteKey, type Site, type Staggering } from "./fd/stagger.js";
import type { Leapfrog } from "./leapfrog.js";

export interface ChannelValue {
  readonly channel: Channel;
  /** On the grid, in the step. */
  readonly value: Expr;
}

/** A record or a snapshot: linear channels from the step, combined afterwards in main memory. */
export interface LoweredOutput {
  readonly channels: readonly ChannelValue[];
  /** Over `channel` variables. */
  readonly components: readonly Expr[];
}

/** Splits derivatives of sums until each term lives at one site. */
function separate(terms: readonly Term[], staggering: Staggering): Term[] {
  return terms.flatMap((term) => {
    const { atom } = term;
    if (atom.kind === "leaf" || staggering.sitesOf([term]).length <= 1) return [term];
    return separate(atom.of.terms, staggering).map((inner) => ({
      ...term,
      atom: { ...atom, of: makeForm([inner]) },
    }));
  });
}

export function lowerOutput(
  output: Recording | Snapshot,
  parts: Discretization,
  staggering: Staggering,
  leapfrog: Leapfrog,
): LoweredOutput {
  const { builder, medium, space, system } = parts;
  const { plan } = leapfrog;
  const channels = new Map<string, ChannelValue>();
  const nodes: Site = { ...staggering.siteOf(system.equations[0].field), position: 0 };

  function channel(key: string, make: () => [Omit<Channel, "name">, Expr, Expr]): Expr {
    let known = channels.get(key);
    if (!known) {
      const [description, value, scale] = make();
      known = {
        channel: { name: builder.freshName(`${output.name} channel`), ...description },
        value,
      };
      builder.scales.set(known.channel.name, scale);
      channels.set(key, known);
    }
    return variable("channel", known.channel.name);
  }

  function steady(value: Expr): Expr {
    if (dependsOn(value, "iw")) {
      const help = "apply the filter to a field first, and the nonlinear function to the result";
      throw new Refusal("nonlinear", "a filter here multiplies no field", help);
    }
    return channel(`steady ${value.id}`, () => {
      const onNodes = medium.onNodes(requirePointwise(value));
      const scale = magnitude(onNodes);
      const placement = space
        .placementOf(makeForm([]), nodes)
        .map(({ half, edges }) => ({ half, edges: edges.map((e) => (e === "open" ? e : "even")) }));
      const held = builder.coefficient(div(onNodes, scale), `${output.name} medium`);
      return [{ placement, steady: true, offset: 0, derivative: 0 }, held, scale];
    });
  }

  /** Time derivatives that all leaves share are taken of the trace, not on the grid. */
  function timingOf(term: Term): { site: Site; derivative: number; half: boolean } {
    const derivative = Math.min(
      ...leavesOf([term]).map((leaf) =>
        leaf.variable.role === "field" ? plan.reference(leaf).derivative : leaf.rate,
      ),
    );
    const [first] = fieldLeavesOf([term]);
    if (!first) return { site: nodes, derivative, half: false };
    const half = plan.isHalf(plan.reference(first).unknown);
    return { site: staggering.siteOfLeaf(first), derivative, half };
  }

  function linear(whole: Form): Expr {
    const groups = new Map<string, Term[]>();
    for (const term of separate(whole.terms, staggering)) {
      const { site, derivative, half } = timingOf(term);
      const key = [siteKey(site), derivative, half].join();
      groups.set(key, [...(groups.get(key) ?? []), term]);
    }
    return sum(
      [...groups.values()].map((terms) => {
        const [first] = terms;
        const { site, derivative, half } = timingOf(first);
        const lone = terms.length === 1 && isNumber(first.coefficient);
        const form = makeForm(lone ? [{ ...first, coefficient: numeric(1) }] : terms);
        // A bare field is read after its update, so that the last sample needs no further step.
        const bare = lone && first.atom.kind === "leaf" && !first.filter;
        const offset = half ? 0.5 : bare ? 1 : 0;
        const read = channel(form.key, () => {
          const { value, scale } = leapfrog.lowering.form(form, {
            site,
            time: offset,
            rate: 0 - derivative,
            inFlux: terms.some(({ atom }) => atom.kind === "derivative"),
            name: output.name,
            origin: placeOf(output.span),
          });
          const placement = space.placementOf(form, site);
          return [{ placement, steady: false, offset, derivative }, value, scale];
        });
        return lone ? mul(toExpr(first.coefficient), read) : read;
      }),
    );
  }

  const roots = output.components.map(({ value }) => value);
  const isPiece = (node: Expr): boolean => !(system.forms.tryRead(node) instanceof Refusal);
  const combined = new Map<Expr, Expr>();
  for (const node of postOrder(roots, isPiece)) {
    const args = (): Expr[] => node.args.map((arg) => combined.get(arg) as Expr);
    // An operator has no meaning on a trace, so `read` is left to refuse a nonlinear argument.
    if (node.kind === "call" && !isPiece(node)) combined.set(node, withArgs(node, args()));
    else if (isDynamic(node)) combined.set(node, linear(system.forms.read(node)));
    else combined.set(node, node.kind === "constant" ? node : steady(node));
  }
  return {
    channels: [...channels.values()],
    components: roots.map((root) => combined.get(root) as Expr),
  };
}
