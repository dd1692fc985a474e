import type { ArrayFileOptions } from "../../../runtime/arrays/file-options.js";
import { formatShape, type NdArray } from "../../../runtime/arrays/ndarray.js";
import { UndulaError } from "../../../runtime/errors.js";
import { decodeNpy, isNpy } from "../../../runtime/files/npy.js";
import { decodeRaw } from "../../../runtime/files/raw.js";
import { kindByName } from "../../../runtime/files/traces/options.js";
import { variable } from "../../ir/expr.js";
import type { Context } from "../context.js";
import { caught, readData, refuseFile } from "../data-files.js";
import { expectWhole, invalidValue } from "../expect.js";
import { limits } from "../limits.js";
import { counted, fail, listed } from "../problems.js";
import { metre, sameUnit, unitPhrase } from "../units.js";
import { scalar, type Operand, type Tensor, type Value } from "../values.js";
import { fileOptions, pathFrom, unitFrom } from "./arrays.js";
import { define, type Builtin, type CallSite } from "./define.js";
import { itemsOf } from "./lists.js";

/** The size in metres of a unit of length that is given as a string. */
export function scaleFrom(context: Context, operand?: Operand): number {
  if (!operand) return 1;
  const { unit, scale } = unitFrom(context, operand);
  if (sameUnit(unit, metre)) return scale;
  const message = `this file must hold lengths, but it ${unitPhrase(unit)}`;
  return fail("unit-mismatch", operand.span, message, 'write a unit such as "m" or "km"');
}

export function meshFileAt(context: Context, file: Operand, unit?: Operand): Value {
  const path = pathFrom(context, file, "name a .msh file");
  return { kind: "meshFile", path, scale: scaleFrom(context, unit) };
}

function shapeFrom(site: CallSite, axes: readonly string[], operand: Operand): number[] {
  const counts = operand.value.kind === "list" ? itemsOf(site, operand) : [operand];
  const shape = counts.map((count) => expectWhole(site.context, count, "a number of samples"));
  if (shape.length === axes.length && shape.every((count) => count >= 2)) return shape;
  const message = `the shape of a surface holds ${counted(axes.length, "whole number")} from 2 up`;
  return invalidValue(operand, message, `give the number of samples along ${listed(axes)}`);
}

function readSurface(
  { context, span }: CallSite,
  relative: string,
  options: ArrayFileOptions,
): NdArray {
  const { path: name, bytes } = readData(context, relative, limits.surfaceBytes, span);
  const array = caught(() =>
    isNpy(bytes) || /\.np[yz]$/i.test(name)
      ? decodeNpy(bytes, { name })
      : decodeRaw(bytes, options, { name }),
  );
  if (array instanceof UndulaError) return refuseFile(array, span);
  context.spend(array.data.length / 100, span);
  const found = `${name} has shape ${formatShape(array.shape)}`;
  const axes = listed(context.axes.slice(0, -1));
  if (array.shape.length !== context.dim - 1 || array.shape.some((count) => count < 2)) {
    const message = `${found}, but a surface has two or more samples along ${axes}, and no other axis`;
    fail("array-shape", span, message, "save the heights alone, evenly spaced from edge to edge");
  }
  if (options.shape && formatShape(options.shape) !== formatShape(array.shape)) {
    const message = `${found}, not ${formatShape(options.shape)}`;
    fail("array-shape", span, message, `check the file, whose axes must be ${axes}`);
  }
  return array;
}

function surface(site: CallSite, file: Operand, ...rest: (Operand | undefined)[]): Tensor {
  const { context, span } = site;
  const axes = context.axes.slice(0, -1);
  if (axes.length === 0) {
    const message = "a domain with one axis has no surfaces";
    fail("dimension-mismatch", span, message, "write the end as a number");
  }
  const path = pathFrom(context, file, "name a .npy file or a raw file");
  if (kindByName(path))
    invalidValue(file, "a surface cannot come from a trace file", "name a .npy file or a raw file");
  const scale = scaleFrom(context, rest[0]);
  const options = fileOptions(
    site,
    path,
    axes,
    rest[1] && shapeFrom(site, axes, rest[1]),
    rest.slice(2),
  );
  const key = JSON.stringify([path, scale, options]);
  const { surfaces } = context;
  context.spend(surfaces.size, span);
  if (!surfaces.has(key)) {
    const { shape, data } = readSurface(site, path, options);
    surfaces.set(key, { shape, data: Array.from(data, (height) => height * scale) });
  }
  return scalar(variable("surface", String([...surfaces.keys()].indexOf(key))), metre);
}

const surfaceFile = define(
  "surface(path, unit?, shape?, type?, endian?, fastest?)",
  "Heights from a file, over all axes but the last, for an end of a domain or a region.",
  surface,
);

export const meshFiles: readonly Builtin[] = [
  define(
    "gmsh(path, unit?)",
    "A mesh file, whose lengths are in metres by default.",
    ({ context }, file, unit) => meshFileAt(context, file, unit),
  ),
  {
    ...surfaceFile,
    parameters: surfaceFile.parameters.map((each) => ({
      ...each,
      listsTuples: each.name === "shape",
    })),
  },
];
