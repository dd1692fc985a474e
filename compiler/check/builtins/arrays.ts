import { parseUnit } from "../../../grammar/parse.js";
import { elementTypes, type ArrayFileOptions } from "../../../runtime/arrays/file-options.js";
import { hasHeaders, kindByName } from "../../../runtime/files/traces/options.js";
import { apply, mul, variable } from "../../ir/expr.js";
import type { Context } from "../context.js";
import {
  conform,
  expectChoice,
  expectPerAxis,
  expectString,
  expectTensor,
  invalidValue,
} from "../expect.js";
import { joinPath } from "../paths.js";
import { fail, Failure, listed } from "../problems.js";
import { dimensionless, metre, resolveUnit, type Unit } from "../units.js";
import { restrict } from "../usage.js";
import { mapItems, scalar, type Operand, type Tensor } from "../values.js";
import { define, type Builtin, type CallSite } from "./define.js";

export function unitFrom(context: Context, operand?: Operand): { unit: Unit; scale: number } {
  if (!operand) return { unit: dimensionless, scale: 1 };
  const text = expectString(context, operand);
  context.spend(50 + text.length, operand.span);
  const { unit, diagnostics } = parseUnit({ path: operand.span.file.path, text });
  try {
    if (unit && diagnostics.length === 0) return resolveUnit(unit);
  } catch (thrown) {
    if (!(thrown instanceof Failure)) throw thrown;
    throw new Failure({ ...thrown.problem, span: operand.span });
  }
  const help = 'write a unit such as "km/s" or "kg/m^3"';
  return fail("unknown-unit", operand.span, "this string is not a unit", help);
}

function shapeFrom(context: Context, operand?: Operand): number[] | undefined {
  if (!operand) return undefined;
  const what = "the shape";
  const value = conform(
    context,
    operand,
    { rank: 1, size: context.dim, unit: dimensionless },
    what,
  );
  const shape = expectPerAxis(context, { ...operand, value }, dimensionless, what);
  if (shape.every((count) => Number.isSafeInteger(count) && count >= 1)) return shape;
  const help = `give the number of samples along ${listed(context.axes)}`;
  return invalidValue(operand, "a shape holds positive whole numbers", help);
}

/** From the folder of the entry file. A path belongs to the file where its text stands. */
export function pathFrom(context: Context, file: Operand, help: string): string {
  const written = expectString(context, file);
  context.spend(written.length / 8, file.span);
  const origin = file.value.kind === "string" ? file.value.span.file : file.span.file;
  const path = joinPath(context.run.folders.get(origin) ?? "", written);
  return path === "" ? invalidValue(file, "the path is empty", help) : path;
}

/** `encoding` holds the arguments `type`, `endian` and `fastest`. Absent options are left out. */
export function fileOptions(
  { context, span }: CallSite,
  path: string,
  axes: readonly string[],
  shape: readonly number[] | undefined,
  encoding: readonly (Operand | undefined)[],
): ArrayFileOptions {
  const settings = {
    shape,
    type: expectChoice(context, encoding[0], elementTypes),
    endian: expectChoice(context, encoding[1], ["little", "big"]),
    fastest: expectChoice(context, encoding[2], ["first", "last"]),
  } satisfies ArrayFileOptions;
  if (!shape && !/\.np[yz]$/i.test(path) && !hasHeaders(kindByName(path))) {
    const counts = axes.map((axis) => `n${axis}`).join(", ");
    const help = `add shape = (${counts}); a raw file does not describe itself`;
    fail("missing-argument", span, "a raw file needs a `shape`", help);
  }
  return JSON.parse(JSON.stringify(settings)) as ArrayFileOptions;
}

/** Those of `load` for an .npz, SEG-Y or SU file. An argument that the file has no use for is refused. */
function containerOptions(
  context: Context,
  path: string,
  [type, , fastest, key, order, floats]: readonly (Operand | undefined)[],
): ArrayFileOptions {
  const isTraces = hasHeaders(kindByName(path));
  const unfit = [
    { stray: isTraces && (type ?? fastest), owner: "a raw file" },
    { stray: !isTraces && (order ?? floats), owner: "a .sgy, .segy or .su file" },
    { stray: !/\.npz$/i.test(path) && key, owner: "an .npz file" },
  ];
  for (const { stray, owner } of unfit)
    if (stray) invalidValue(stray, `only ${owner} takes this argument`, "leave it out");
  if (!isTraces) return key ? { key: expectString(context, key) } : {};
  return {
    rank: context.dim,
    order: expectChoice(context, order, ["file", "coordinates"]),
    floats: expectChoice(context, floats, ["ibm", "ieee"]),
  };
}

function load(site: CallSite, file: Operand, ...rest: (Operand | undefined)[]): Tensor {
  const { context, span } = site;
  const path = pathFrom(context, file, "name a .npy, .npz, SEG-Y, SU or raw file");
  const { unit, scale } = unitFrom(context, rest[0]);
  const options = {
    ...fileOptions(site, path, context.axes, shapeFrom(context, rest[1]), rest.slice(2)),
    ...containerOptions(context, path, rest.slice(2)),
  };
  const key = JSON.stringify(options);
  const { files } = context;
  context.spend(files.length, span);
  let index = files.findIndex((each) => each.path === path && JSON.stringify(each.options) === key);
  if (index < 0) index = files.push({ path, options, span }) - 1;
  return scalar(mul(scale, variable("file", String(index))), unit);
}

function smooth({ context }: CallSite, operand: Operand, width: Operand): Tensor {
  const tensor = expectTensor(context, operand);
  const sigma = expectPerAxis(context, width, metre, "sigma");
  if (sigma.some((each) => each < 0)) {
    invalidValue(width, "sigma cannot be negative", "use a length of 0 or more");
  }
  restrict(context, tensor, operand.span, "smooth");
  if (sigma.every((each) => each === 0)) return tensor;
  return mapItems(tensor, (item) =>
    item.kind === "constant" ? item : apply({ kind: "smooth", sigma }, item),
  );
}

export const arrays: readonly Builtin[] = [
  define(
    "load(path, unit?, shape?, type?, endian?, fastest?, key?, order?, floats?)",
    "An array from a file, whose first and last samples lie on the domain's edges.",
    load,
  ),
  define("smooth(a, sigma)", "A Gaussian blur that repeats edge values.", smooth),
];
