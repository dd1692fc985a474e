import type { Term } from "../../continuous/form.js";
import { call, constant, div, isZero, mul, sum, type Expr } from "../../ir/expr.js";
import { magnitude } from "../../ir/host.js";
import type { Stencil } from "../../ir/stencil.js";
import { quantityOf, type Couplings, type Diagonal } from "./couplings.js";
import type { Medium } from "./medium.js";
import { instantWeight, type Sampler } from "./moduli.js";
import type { Site } from "./sites.js";
import type { StaggeredSpace } from "./space.js";
import type { MixedSum } from "./stagger.js";

/** The steps of a crossing, on whatever stands for a value on the grid. */
export interface Passage<Value> {
  /** The sum of terms whose coefficients are numbers. */
  gather(atoms: readonly Term[], site: Site): Value;
  weigh(weight: Expr, value: Value): Value;
  interpolate(stencil: Stencil, value: Value): Value;
  /** `share` times the sum of the values, each under its term's coefficient and filter. */
  couple(inputs: readonly (readonly [Term, Value])[], nodes: Site, share: Expr): Value;
}

/** Below this share of its largest value a modulus is what rounding has left of zero. */
const negligible = 1e-12;

/**
 * Brings to a sum's site the terms that land elsewhere. Every entry off the diagonal acts on the
 * nodes. A value gets there from a site with the diagonal modulus m as
 *
 *     T = m(nodes)^(-1/2) interpolate m(site)^(1/2),
 *
 * and back by the transpose. The energy is then that of the whole matrix on the nodes, plus what
 * interpolation takes from the squares of m(site)^(1/2) times the values. Neither can be negative,
 * however rough the medium is and however m(site) is averaged.
 */
export class Carrier {
  private readonly known = new Map<Diagonal, readonly Expr[]>();

  constructor(
    private readonly couplings: Couplings,
    private readonly space: StaggeredSpace,
    private readonly medium: Medium,
  ) {}

  /** Values that add up to `factor` times those terms. */
  carry<Value>(mixed: MixedSum, passage: Passage<Value>, factor: Expr): Value[] {
    const { site } = mixed;
    const nodes = { ...site, position: 0 };
    const move = (value: Value, from: Site, to: Site, weights: readonly Expr[]): Value => {
      const path = this.space.path(from, to.position);
      const moved = path.reduce(
        (result, stencil) => passage.interpolate(stencil, result),
        passage.weigh(weights[0], value),
      );
      return passage.weigh(weights[1], moved);
    };
    return [...(this.couplings.get(mixed) ?? [])].map(([block, crossings]) => {
      const inputs = crossings.map(({ modulus, atoms, from, site: start }) => {
        const value = passage.gather(atoms, start);
        return [modulus, move(value, start, nodes, this.weightsOf(from))] as const;
      });
      if (site.position === 0) return passage.couple(inputs, nodes, factor);
      // It is an equation divided by its mass that holds a row of the matrix.
      const [mass, nodalMass] = [site.position, 0].map((at) => this.massOf(mixed, at));
      const outer = mul(factor, mass);
      const size = this.varies(outer) ? magnitude(outer) : outer;
      const [atSite, atNodes] = this.weightsOf(block);
      const last = this.varies(outer) ? mul(atSite, div(outer, size)) : atSite;
      const coupled = passage.couple(inputs, nodes, div(size, nodalMass));
      return move(coupled, nodes, site, [atNodes, last]);
    });
  }

  private varies(value: Expr): boolean {
    return this.medium.space.axesOf(value) !== 0;
  }

  private sampler(position: number): Sampler {
    return (value, mean) => this.medium.at(value, position, mean);
  }

  private massOf({ flux, equation, terms }: MixedSum, position: number): Expr {
    if (flux) return constant(1);
    const masses = terms.filter(
      ({ atom, rate }) =>
        atom.kind === "leaf" && atom.variable === equation.field && rate === equation.order,
    );
    return sum(masses.map((term) => instantWeight(term, [term], false, this.sampler(position))));
  }

  private modulusOf(block: Diagonal, position: number): Expr {
    const entries = block.flatMap(({ sum: mixed, terms }) =>
      terms.map((term) => {
        const parts = terms.filter((other) => quantityOf(other) === quantityOf(term));
        const weights = parts.map((part) =>
          instantWeight(part, parts, true, this.sampler(position)),
        );
        return call("abs", div(sum(weights), this.massOf(mixed, position)));
      }),
    );
    return sum([...new Set(entries)]);
  }

  private weightsOf(block: Diagonal): readonly Expr[] {
    const weights = this.known.get(block) ?? this.weights(block);
    this.known.set(block, weights);
    return weights;
  }

  /** The two factors of T, at the site and on the nodes. They are near 1, or 0 in a fluid. */
  private weights(block: Diagonal): Expr[] {
    const { position } = block[0].sum.site;
    const [atSite, atNodes] = [position, 0].map((at) => this.modulusOf(block, at));
    if (atSite === atNodes || isZero(atNodes)) return [constant(1), constant(1)];
    return [atSite, atNodes].map((modulus, at) => {
      const share = div(modulus, magnitude(atNodes));
      const present = call("less", negligible, share);
      // The inner select keeps the derivative finite where there is no modulus.
      const root = call("sqrt", call("select", present, share, 1));
      return call("select", present, at === 0 ? root : div(1, root), 0);
    });
  }
}
