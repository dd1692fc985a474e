import { add, call, constant, mul, sub, sum, type Expr } from "../../ir/expr.js";
import { geometry, guardedInverse } from "../../ir/traces.js";
import type { Context } from "../context.js";
import { expectScalar } from "../expect.js";
import { fail, listed } from "../problems.js";
import { dimensionless, metre } from "../units.js";
import { isLiteralZero, scalar, scalarShape, tabulate } from "../values.js";
import type { AxisName, Operand, Tensor } from "../values.js";
import { expectRank } from "./algebra.js";
import { define, type Builtin, type BuiltinValue, type CallSite } from "./define.js";

function position({ dim, axes }: Context, of: "receiver" | "source"): Tensor {
  return tabulate({ rank: 1, size: dim }, metre, (at) => geometry(`${of}.${axes[at]}`), true);
}

/** From the source to the receiver, in the plane of x and y. */
function bearing({ axes }: Context): { offset: Expr; cosine: Expr; sine: Expr } {
  const along = (axis: AxisName): Expr =>
    axes.includes(axis)
      ? sub(geometry(`receiver.${axis}`), geometry(`source.${axis}`))
      : constant(0);
  const [x, y] = [along("x"), along("y")];
  const offset = call("sqrt", sum([mul(x, x), mul(y, y)]));
  const [cosine, sine] = [x, y].map((part) => mul(part, guardedInverse(offset)));
  // Straight above or below the source, the first horizontal axis stands in for the direction.
  return axes.includes("x") || !axes.includes("y")
    ? { offset, cosine: call("select", offset, cosine, 1), sine }
    : { offset, cosine, sine: call("select", offset, sine, 1) };
}

function expectVector(context: Context, operand: Operand, name: string): Tensor {
  return expectRank(context, operand, [1], name, "pass a vector record");
}

function horizontal(name: "radial" | "transverse", doc: string): Builtin {
  return define(`${name}(vector)`, doc, ({ context }, operand) => {
    const vector = expectVector(context, operand, name);
    if (isLiteralZero(vector)) return vector;
    const labels = context.labels(vector.size);
    const [x, y] = (["x", "y"] as const).map((axis): Expr | undefined => {
      return vector.items[labels.indexOf(axis)];
    });
    if (name === "radial" ? !x && !y : !x || !y) {
      const message = `a vector with only the components ${listed(labels)} has no ${name} part`;
      const help = "record a `vector3`, which keeps three components in any dimension";
      fail("rank-mismatch", operand.span, message, help);
    }
    const { cosine, sine } = bearing(context);
    return tabulate(scalarShape, vector.unit, () =>
      name === "radial"
        ? add(mul(cosine, x ?? 0), mul(sine, y ?? 0))
        : sub(mul(cosine, y ?? 0), mul(sine, x ?? 0)),
    );
  });
}

function rotate({ context }: CallSite, operand: Operand, angle: Operand): Tensor {
  const vector = expectVector(context, operand, "rotate");
  const [turn] = expectScalar(context, angle, "the angle", dimensionless).items;
  if (isLiteralZero(vector)) return vector;
  if (vector.size < 2) {
    const message = "a vector with one component cannot be rotated";
    fail("rank-mismatch", operand.span, message, "record a `vector3`");
  }
  const [first, second, ...rest] = vector.items;
  const [cosine, sine] = [call("cos", turn), call("sin", turn)];
  const turned = [
    add(mul(cosine, first), mul(sine, second)),
    sub(mul(cosine, second), mul(sine, first)),
  ];
  return { ...vector, widens: false, items: [...turned, ...rest] };
}

export const survey: readonly (Builtin | BuiltinValue)[] = [
  {
    name: "receiver_position",
    doc: "In a misfit, where the receiver is.",
    value: (context) => position(context, "receiver"),
  },
  {
    name: "source_position",
    doc: "In a misfit, where the shot's first point source is.",
    value: (context) => position(context, "source"),
  },
  {
    name: "offset",
    doc: "In a misfit, the distance from the source to the receiver, leaving out z.",
    value: (context) => scalar(bearing(context).offset, metre),
  },
  {
    name: "receiver_index",
    doc: "In a misfit, the receiver's place in its record, from 0.",
    value: () => scalar(geometry("receiver")),
  },
  {
    name: "shot_index",
    doc: "In a misfit, the shot's place in the simulation, from 0.",
    value: () => scalar(geometry("shot")),
  },
  horizontal("radial", "The component that points away from the source, in the plane of x and y."),
  horizontal("transverse", "The component that is to the radial one as y is to x."),
  define(
    "rotate(vector, angle)",
    "The components along axes turned by an angle, from the vector's first axis towards its second.",
    rotate,
  ),
];
