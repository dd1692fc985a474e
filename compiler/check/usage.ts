import type { Span } from "../../grammar/source.js";
import { dependsOn, type Expr, type Role } from "../ir/expr.js";
import type { ContinuousOperator } from "../ir/operators.js";
import { fold } from "../ir/walk.js";
import type { Context } from "./context.js";
import { fail, textOf } from "./problems.js";
import type { Tensor } from "./values.js";

const roleNouns = {
  field: "a field",
  source: "a source",
  param: "a param",
  record: "a record",
  observed: "an observed record",
  reference: "a record",
  time: "`t`",
  frequency: "`frequency` or a spectrum",
  geometry: "the geometry or the sampling of a record",
  iw: "`iw`",
  file: "a loaded array",
  surface: "a surface",
  choice: "`normal`",
  layer: "`depth`, `width` or `speed`",
  coordinate: "a coordinate",
  site: "`site`, `beyond` or `reach`",
} satisfies Partial<Record<Role, string>>;

const operatorNouns = {
  delta: "`delta`",
  wavelet: "a measured wavelet",
  smooth: "`smooth`",
  sumOverReceivers: "a misfit",
  integral: "`integral`",
  trace: "a function of traces",
  diff: "a derivative in space",
  dt: "a derivative in time",
} satisfies Record<ContinuousOperator["kind"], string>;

type UserRole = keyof typeof roleNouns;
type OperatorKind = keyof typeof operatorNouns;
const roles = Object.keys(roleNouns) as UserRole[];
const operators = Object.keys(operatorNouns) as OperatorKind[];

/** Gives one bit for each kind of operator below a node. */
export function operatorFinder(): (root: Expr) => number {
  return fold<number>((node, args) => {
    const own = operators.findIndex((kind) => node.kind === "apply" && node.operator.kind === kind);
    return args.reduce((bits, arg) => bits | arg, own < 0 ? 0 : 1 << own);
  });
}

interface Place {
  readonly subject: string;
  readonly allows: readonly (UserRole | OperatorKind)[];
  readonly help: string;
}

const inEquations = ["param", "field", "source", "coordinate", "site", "iw", "diff", "dt"] as const;
const inMisfits = ["record", "observed", "reference", "time", "frequency", "geometry"] as const;
const modelHelp =
  "pass arrays through a `param`, and time functions and deltas through a `source`; " +
  "`normal` belongs in a `boundary` or an `interface`";

const places = {
  equation: { subject: "an equation", allows: inEquations, help: modelHelp },
  model: { subject: "a model", allows: [...inEquations, "choice"], help: modelHelp },
  output: {
    subject: "a record or a snapshot",
    allows: inEquations,
    help: "write it with the model's fields, params and sources",
  },
  medium: {
    subject: "a value of the medium",
    allows: ["coordinate", "file", "smooth"],
    help: "a param is fixed in time: build it from constants, coordinates, `load` and `smooth`",
  },
  bounds: {
    subject: "an end of a domain or a region",
    allows: ["coordinate", "surface"],
    help: "build it from constants, the other coordinates and `surface`",
  },
  map: {
    subject: "a map",
    allows: ["coordinate"],
    help: "build it from constants and the coordinates",
  },
  window: {
    subject: "the window of a mirror",
    allows: ["coordinate"],
    help: "build it from constants and the coordinates",
  },
  smooth: {
    subject: "the operand of `smooth`",
    allows: ["coordinate", "file", "smooth"],
    help: "smooth the value that is passed to `medium`",
  },
  shot: {
    subject: "a shot",
    allows: ["time", "coordinate", "delta", "wavelet", "dt"],
    help: "build a source from `t`, the coordinates, `delta` and `dt`",
  },
  stretch: {
    subject: "a stretch",
    allows: ["iw", "layer"],
    help: "build it from constants, `iw`, `depth`, `width` and `speed`",
  },
  rheology: {
    subject: "a rheology",
    allows: ["iw", "param", "coordinate"],
    help: "build it from `iw` and params, and multiply the field by its result",
  },
  precondition: {
    subject: "a condition on the medium",
    allows: ["param", "coordinate", "site"],
    help: "build it from params, coordinates and `beyond`",
  },
  uniform: {
    subject: "a value that is uniform in the layers",
    allows: ["param", "coordinate"],
    help: "build it from constants and params",
  },
  misfit: {
    subject: "a misfit",
    allows: [...inMisfits, "dt", "integral", "trace"],
    help: "build it from records, observed records, `t`, `receiver_position` and functions of traces",
  },
} satisfies Record<string, Place>;

/** The first thing in `item` that is not allowed, in words. */
export function intruderIn(
  context: Context,
  item: Expr,
  allows: Place["allows"] = [],
): string | undefined {
  if (item.kind === "constant") return undefined;
  const role = roles.find((each) => dependsOn(item, each) && !allows.includes(each));
  if (role) return roleNouns[role];
  const bits = context.operatorsIn(item);
  const operator = operators.find((each, index) => bits & (1 << index) && !allows.includes(each));
  return operator && operatorNouns[operator];
}

/** Refuses a value that holds something with no meaning in its place. */
export function restrict(
  context: Context,
  tensor: Pick<Tensor, "items">,
  span: Span,
  place: keyof typeof places,
): void {
  const { subject, allows, help }: Place = places[place];
  for (const item of tensor.items) {
    const intruder = intruderIn(context, item, allows);
    if (!intruder) continue;
    const label = `${textOf(span)} depends on ${intruder}`;
    fail("not-allowed-here", span, `${subject} cannot depend on ${intruder}`, help, label);
  }
}
