/**
 * The split formulation takes every 1/s out of the derivatives. With H = 1/s, and s' for its slope,
 *
 *     Di (f + Di g + Dj h) = Hi (di f + Hi (di di g - Hi s' di g) + Hj di dj h)
 *
 * whatever stands between the derivatives. A first-order system has only the first term, whose filter
 * holds the part of a field that one axis drives (Collino and Tsogka 2001). A second-order one has them
 * all (Komatitsch and Tromp 2003).
 */
import { Refusal } from "../errors.js";
import { add, constant, isZero, sub, sum, type Expr } from "../ir/expr.js";
import { leavesOf, makeForm, type Form, type Term } from "./form.js";
import { isSplit, stretching, type ZonedLayer } from "./stretch.js";

/** A derivative of some of the terms of the flux `whole`. */
export interface Part {
  readonly term: Term;
  readonly whole: Form;
}

/** What a method makes of the pieces. */
export interface Splitting {
  plain(parts: readonly Part[]): Expr;
  /** s' / s times the parts without their outer derivative, or zero if no layer splits the axis. */
  sloped(axis: number, parts: readonly Part[]): Expr;
  stretched(axis: number, value: Expr): Expr;
}

export const splitting = (layers: readonly ZonedLayer[], axis: number): ZonedLayer[] =>
  stretching(layers, axis).filter(isSplit);

export function refuseSplit({ span }: ZonedLayer, what: string): never {
  const message = `the split formulation cannot take ${what}`;
  throw new Refusal("unsupported-layer", message, "use the unsplit formulation", span);
}

const axisOf = ({ atom }: Term): number => (atom.kind === "derivative" ? atom.axis : -1);

/** The sum of `derivatives`, under the split ones among the layers. */
export function splitSum(
  derivatives: readonly Term[],
  layers: readonly ZonedLayer[],
  rank: number,
  way: Splitting,
): Expr {
  const own = layers.filter(isSplit);
  const nesting = Math.max(0, ...leavesOf(derivatives).map(({ axes }) => axes.length));
  const multiaxial = own.find((layer) => layer.multiaxial > 0);
  if (nesting > 2) refuseSplit(own[0], "derivatives beyond the second");
  if (nesting > 1 && multiaxial) refuseSplit(multiaxial, "second derivatives with `multiaxial`");

  const partsOf = (outer: number, inner: number): Part[] =>
    derivatives.flatMap((term) => {
      const { atom } = term;
      if (atom.kind !== "derivative" || atom.axis !== outer) return [];
      const of = makeForm(atom.of.terms.filter((each) => axisOf(each) === inner));
      return of.terms.length > 0
        ? [{ term: { ...term, atom: { ...atom, of } }, whole: atom.of }]
        : [];
    });
  const stretched = (axis: number, value: Expr): Expr =>
    isZero(value) ? value : way.stretched(axis, value);
  const axes = Array.from({ length: rank }, (_, axis) => axis);
  return sum(
    axes.map((axis) => {
      const twice = partsOf(axis, axis);
      const slope = twice.length > 0 ? way.sloped(axis, twice) : constant(0);
      const mixed = axes
        .slice(axis + 1)
        .map((other) =>
          stretched(other, way.plain([...partsOf(axis, other), ...partsOf(other, axis)])),
        );
      const inner = add(stretched(axis, sub(way.plain(twice), slope)), sum(mixed));
      return stretched(axis, add(way.plain(partsOf(axis, -1)), inner));
    }),
  );
}
