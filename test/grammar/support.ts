import { expect } from "vitest";
import { parse, parseExpression } from "../../grammar/parse.js";

export const sourceOf = (text) => ({ path: "test.wave", text });
export const textOf = ({ file, start, end }) => file.text.slice(start, end);
export const inSimulation = (text) => `simulation s {\n  ${text}\n}`;
export const inModel = (text) => `model M {\n  ${text}\n}`;

export function showUnit(unit) {
  return `{${unit.factors.map(({ name, power }) => `${name.text}^${power}`).join(" ")}}`;
}

export function showArgument({ name, value }) {
  return name ? `${name.text}=${show(value)}` : show(value);
}

/** An expression with its grouping made explicit. */
export function show(node) {
  switch (node.kind) {
    case "number":
      return `${node.value}${node.unit ? showUnit(node.unit) : ""}`;
    case "string":
      return `"${node.value}"`;
    case "name":
      return node.text;
    case "negate":
      return `(-${show(node.operand)})`;
    case "binary":
      return `(${show(node.left)} ${node.operator} ${show(node.right)})`;
    case "call":
      return `${show(node.callee)}(${node.args.map(showArgument).join(", ")})`;
    case "member":
      return `${show(node.object)}.${node.member.text}`;
    case "index":
      return `${show(node.object)}[${show(node.index)}]`;
    case "tuple":
    case "list":
      return `${node.kind}<${node.items.map(show).join(", ")}>`;
    case "comprehension":
      return `each<${show(node.item)}, ${node.variable.text}, ${show(node.over)}>`;
    default:
      return node.kind;
  }
}

export function expressionOf(text) {
  const { expression, diagnostics } = parseExpression(sourceOf(text));
  expect(diagnostics.map(({ message }) => message)).toEqual([]);
  return expression;
}

export function declarationsOf(text) {
  const { module, diagnostics } = parse(sourceOf(text));
  expect(diagnostics.map(({ message }) => message)).toEqual([]);
  return module.declarations;
}

/** The kinds of the statements. A broken one shows as `!keyword(names)`. */
export function outline(statements) {
  return statements
    .map((node) =>
      node.kind === "invalid"
        ? `!${node.keyword ?? ""}(${node.names.map(({ text }) => text)})`
        : node.kind + (node.body ? `{${outline(node.body)}}` : ""),
    )
    .join(" ");
}

/** A program with every form of statement. */
export const sampler = `# Every form of statement.
import { helper, other } from "./lib.wave"

const f0 = 10 Hz

fn taper(a, b = 1) {
  let ratio = a / b
  return ratio^2 * (ratio < 1)
}

stretch plain(d) { return 1 + d / iw }

model Solid {
  param vp, vs [m/s]
  field u: vector [m]
  source f: vector [N/m^3]
  let strain = sym(grad(u))
  dtt(u) = div(vs^2 * strain) + f

  boundary free {
    let traction = dot(strain, normal)
    traction = 0
  }
}

simulation demo {
  let depths = [10 m * i for i in 1..4]
  medium Solid(
    vp = 3.2 km/s,
    vs = load("vs.bin", unit = "km/s"),
  )
  domain x = 0 km .. 4 km, z = 0 km .. 2 km
  method fd(spacing = 10 m, order = 4)
  time 2 s, step = 1 ms, sample = 4 ms
  boundary x = periodic
  boundary z.min, z.max = free
  for xs in [1 km, 2 km] {
    shot {
      let amplitude = -1e6 N/m
      for d in depths { f = (0, 1) * amplitude * delta(xs, d) }
    }
  }
  record trace = dt(u).z at [(1 km, depths[0])]
  snapshot movie = u.x every 100 ms
  snapshot stills = u.x at [1 s, 2 s]
  vary vp, vs
  minimize l2(trace, observed.trace)
}

interface weld(a, b) {
  let jump = a.u - b.u
  jump = 0
}

simulation meshed {
  coordinates cylindrical
  domain x, z from "basin.msh"
  region deep: x = 0 m .. 1 km, z = -1 km .. seabed
  map x = 2 * x
  medium Solid in deep, "Sea-floor"
  interface weld(deep, "Open-sea")
  boundary "Far-side", x.max = free
  record total = energy over deep
  vary deep.vp, "Open-sea".vs
}
`;
