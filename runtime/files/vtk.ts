/** What VTK's XML files have in common, and ParaView's time series of them. */
import { formatShape, type NdArray } from "../arrays/ndarray.js";

/** Values at the points of an image or a mesh. */
export interface PointArray {
  readonly name: string;
  /** Suffixes such as "x" or "xz"; "" for a scalar. */
  readonly components: readonly string[];
  /** The components come first. A single one needs no axis. */
  readonly values: NdArray;
}

type Attributes = Readonly<Record<string, string | number>>;
type Numbers = Float64Array | Int32Array | Uint8Array;

export const spaceAxes = ["x", "y", "z"];

/** For each of `axes`, its place among VTK's three. */
export function placesOfAxes(axes: readonly string[]): number[] {
  const places = axes.map((name) => spaceAxes.indexOf(name));
  if (places.length > 0 && places.every((place, at) => place > (places[at - 1] ?? -1)))
    return places;
  throw new RangeError(`the axes (${axes.join(", ")}) are not some of x, y, z in that order`);
}

/** XML has no way at all to write most control characters. */
const escaped = (text: string): string =>
  text
    .replace(/[&<>"\t\n\r]/g, (character) => `&#${character.charCodeAt(0)};`)
    .replace(/[\p{Cc}\ufffe\uffff]/gu, "\ufffd");

export function tag(
  name: string,
  attributes: Attributes,
  children: readonly string[] = [],
): string {
  const pairs = Object.entries(attributes).map(
    ([key, value]) => ` ${key}="${escaped(String(value))}"`,
  );
  const start = `<${name}${pairs.join("")}`;
  return children.length === 0 ? `${start}/>` : [`${start}>`, ...children, `</${name}>`].join("\n");
}

const byteOrder = new Uint8Array(Uint16Array.of(1).buffer)[0] ? "LittleEndian" : "BigEndian";
const declaration = '<?xml version="1.0" encoding="UTF-8"?>\n';

/** Collects a file's arrays, which follow its XML as raw bytes, each after its length. */
export class AppendedData {
  private readonly pieces: ArrayBufferView[] = [];
  private length = 0;

  /** Gives the element that stands for the array. */
  add(name: string, data: Numbers, attributes: Attributes = {}): string {
    const type =
      data instanceof Float64Array ? "Float64" : data instanceof Int32Array ? "Int32" : "UInt8";
    const offset = this.length;
    this.pieces.push(BigUint64Array.of(BigInt(data.byteLength)), data);
    this.length += 8 + data.byteLength;
    return tag("DataArray", { type, Name: name, ...attributes, format: "appended", offset });
  }

  file(type: string, attributes: Attributes, children: readonly string[]): Uint8Array {
    const encoder = new TextEncoder();
    const head = encoder.encode(
      `${declaration}<VTKFile type="${type}" version="1.0" byte_order="${byteOrder}" header_type="UInt64">\n` +
        `${tag(type, attributes, children)}\n<AppendedData encoding="raw">\n_`,
    );
    const tail = encoder.encode("\n</AppendedData>\n</VTKFile>\n");
    const bytes = new Uint8Array(head.length + this.length + tail.length);
    let at = 0;
    for (const { buffer, byteOffset, byteLength } of [head, ...this.pieces, tail]) {
      bytes.set(new Uint8Array(buffer, byteOffset, byteLength), at);
      at += byteLength;
    }
    return bytes;
  }
}

const fullTensor = spaceAxes.flatMap((row) => spaceAxes.map((column) => row + column));
const symmetricTensor = ["xx", "yy", "zz", "xy", "yz", "xz"];

/** VTK's vectors and tensors are always 3-D. Other arrays keep the components that they have. */
function layoutOf(components: readonly string[]): { role?: string; slots: readonly string[] } {
  const fit = (slots: readonly string[]): boolean =>
    components.every((each) => slots.includes(each));
  if (fit(spaceAxes)) return { role: "Vectors", slots: spaceAxes };
  if (fit(symmetricTensor)) return { role: "Tensors", slots: symmetricTensor };
  if (fit(fullTensor)) return { role: "Tensors", slots: fullTensor };
  return { role: components.length === 1 ? "Scalars" : undefined, slots: components };
}

/** `shape` is that of one component, and `order` gives the index in it of each of VTK's points. */
export function pointData(
  appended: AppendedData,
  arrays: readonly PointArray[],
  shape: readonly number[],
  order: Int32Array,
): string {
  const active: Record<string, string> = {};
  const elements = arrays.map(({ name, components, values }) => {
    const allowed = [[components.length, ...shape], ...(components.length === 1 ? [shape] : [])];
    if (!allowed.map(formatShape).includes(formatShape(values.shape)))
      throw new RangeError(
        `${name} has shape ${formatShape(values.shape)}, not ${formatShape(allowed[0])}`,
      );
    const { role, slots } = layoutOf(components);
    if (role) active[role] ??= name;
    const size = values.data.length / components.length;
    const tuples = new Float64Array(order.length * slots.length);
    components.forEach((suffix, component) => {
      const slot = slots === components ? component : slots.indexOf(suffix);
      for (let point = 0; point < order.length; point++)
        tuples[point * slots.length + slot] = values.data[component * size + order[point]];
    });
    const names = slots.flatMap((suffix, at) =>
      suffix ? [[`ComponentName${at}`, suffix] as const] : [],
    );
    return appended.add(name, tuples, {
      NumberOfComponents: slots.length,
      ...Object.fromEntries(names),
    });
  });
  return tag("PointData", active, elements);
}

/** A `.pvd` file. Times are in seconds, and paths start at its own folder. */
export function encodePvd(
  frames: readonly { readonly time: number; readonly file: string }[],
): string {
  const sets = frames.map(({ time, file }) => tag("DataSet", { timestep: time, part: 0, file }));
  const collection = tag("Collection", {}, sets);
  return `${declaration}${tag("VTKFile", { type: "Collection", version: "0.1" }, [collection])}\n`;
}
