import { add, call, mul } from "../../ir/expr.js";
import type { Given } from "../arguments.js";
import { match } from "../arithmetic.js";
import { complexOf, complexProduct, conjugate, expectComplex, mapParts } from "../complex.js";
import { expectScalar } from "../expect.js";
import { dimensionless, type Unit } from "../units.js";
import { mapItems, scalar, type Tensor, type Value } from "../values.js";
import { define, type Builtin, type BuiltinValue, type CallSite } from "./define.js";

function scalarParts({ context }: CallSite, given: Given, name: string, unit?: Unit): Tensor[] {
  const { real, imag } = expectComplex(context, given);
  return [real, imag].map((value) =>
    expectScalar(context, { value, span: given.span }, `the argument of \`${name}\``, unit),
  );
}

export const complexNumbers: readonly Builtin[] = [
  define("complex(real, imag)", "The complex value real + i imag.", ({ context, span }, a, b) =>
    complexOf(...match(context, a, b, span, (x, y) => `a complex value cannot join ${x} and ${y}`)),
  ),
  define("real(value)", "The real part.", ({ context }, z) => expectComplex(context, z).real),
  define("imag(value)", "The imaginary part.", ({ context }, z) => expectComplex(context, z).imag),
  define("conj(value)", "The complex conjugate.", ({ context }, z) =>
    z.value.kind === "tensor" ? z.value : conjugate(expectComplex(context, z)),
  ),
  define("angle(value)", "The phase of a complex scalar, from -pi to pi.", (site, z) => {
    const [real, imag] = scalarParts(site, z, "angle");
    return scalar(call("atan2", imag.items[0], real.items[0]));
  }),
];

/** `onReals` is the built-in as it was, with the leading arguments replaced. */
type Extension = (site: CallSite, args: Given[], onReals: (...parts: Tensor[]) => Tensor) => Value;

const linear: Extension = ({ context }, [first], onReals) =>
  mapParts(expectComplex(context, first), (part) => onReals(part));

const bilinear: Extension = ({ context, span }, args, onReals) => {
  const factors = args.map((arg) => expectComplex(context, arg));
  return complexProduct(context, span, factors, onReals);
};

const extensions: Record<string, Extension> = {
  integral: linear,
  dt: linear,
  dtt: linear,
  frozen: linear,
  rotate: linear,
  radial: linear,
  transverse: linear,
  inner: bilinear,
  dot: bilinear,
  outer: bilinear,
  abs(site, [z]) {
    const [real, imag] = scalarParts(site, z, "abs");
    const [b] = imag.items;
    return mapItems(real, (a) => call("sqrt", add(mul(a, a), mul(b, b))));
  },
  exp(site, [z]) {
    const [[a], [b]] = scalarParts(site, z, "exp", dimensionless).map(({ items }) => items);
    const size = call("exp", a);
    return complexOf(scalar(mul(size, call("cos", b))), scalar(mul(size, call("sin", b))));
  },
  where({ context }, [condition, ...choices], onReals) {
    const test = expectScalar(context, condition, "a condition");
    const [a, b] = choices.map((choice) => expectComplex(context, choice));
    return complexOf(onReals(test, a.real, b.real), onReals(test, a.imag, b.imag));
  },
};

/** Lets the functions of real values that have a meaning for complex ones take them. */
export function acceptingComplex(builtin: Builtin | BuiltinValue): Builtin | BuiltinValue {
  if (!("call" in builtin) || !Object.hasOwn(extensions, builtin.name)) return builtin;
  return {
    ...builtin,
    call(site, args) {
      if (!args.some((arg) => arg?.value.kind === "complex")) return builtin.call(site, args);
      const onReals = (...parts: Tensor[]): Tensor =>
        builtin.call(
          site,
          args.map((arg, at) => (arg && at < parts.length ? { ...arg, value: parts[at] } : arg)),
        ) as Tensor;
      return extensions[builtin.name](site, args as Given[], onReals);
    },
  };
}
