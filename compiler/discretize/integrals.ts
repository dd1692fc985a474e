import type { Channel } from "../../runtime/simulation.js";
import type { Form } from "../continuous/form.js";
import { call, div, isZero, mul, product, sum, type Expr } from "../ir/expr.js";
import { magnitude } from "../ir/host.js";
import type { Channels, Product } from "./outputs.js";
import type { StepBuilder } from "./step-builder.js";
import type { Scaled } from "./terms.js";

/** The points at which a product is worked out and added up. */
export interface Summation {
  readonly key: string;
  readonly placement: Channel["placement"];
  readonly space?: number;
  /** At the start of the step. */
  lower(form: Form): Scaled;
  place(coefficient: Expr): Expr;
}

/** One channel for each power of the fields at each place, since each scales in its own way. */
export function integralOf(
  products: readonly Product[],
  placesOf: (product: Product) => readonly Summation[],
  { channels, builder, name }: { channels: Channels; builder: StepBuilder; name: string },
): Expr {
  const groups = new Map<string, { place: Summation; members: Product[] }>();
  for (const member of products.filter(({ coefficient }) => !isZero(coefficient))) {
    for (const place of placesOf(member)) {
      const key = `${place.key} ${member.forms.length}`;
      groups.set(key, { place, members: [...(groups.get(key)?.members ?? []), member] });
    }
  }
  const parts = [...groups].map(([key, { place, members }]) => {
    const terms = members.map(({ coefficient, forms }) => {
      const factors = forms.map((form) => place.lower(form));
      return {
        weight: product([place.place(coefficient), ...factors.map(({ scale }) => scale)]),
        value: product(factors.map(({ value }) => value)),
      };
    });
    const sizes = terms.map(({ weight }) => magnitude(weight));
    const scale = sizes.reduce((a, b) => call("max", a, b));
    const value = sum(
      terms.map((term) =>
        mul(builder.coefficient(div(term.weight, scale), `${name} factor`), term.value),
      ),
    );
    const { placement, space } = place;
    const power = members[0].forms.length;
    return channels.read(`${key} ${value.id}`, () => ({
      ...{ value, scale, space, placement, power },
      ...{ offset: 0, derivative: 0 },
    }));
  });
  return sum(parts);
}
