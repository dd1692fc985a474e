import { expect } from "vitest";
import { checkProgram } from "../../compiler/check/index.js";
import { evaluate, fold } from "../../compiler/ir/walk.js";
import { renderDiagnostics } from "../../grammar/render.js";

export function check(text, { files = {}, set = {}, path = "main.wave" } = {}) {
  return checkProgram(
    { path, text },
    {
      readImport: (name) =>
        typeof files[name] === "string" ? new TextEncoder().encode(files[name]) : files[name],
      overrides: new Map(Object.entries(set)),
    },
  );
}

export const rendered = (text, options?) =>
  renderDiagnostics(check(text, options).diagnostics, "text");

export const covered = ({ file, start, end }) => file.text.slice(start, end);

/** Each diagnostic as its code and the text that it points at. */
export const faults = (text, options?) =>
  check(text, options).diagnostics.map(({ code, span }) => `${code}: ${covered(span)}`);

export function simulationOf(text, options?) {
  const { simulations, diagnostics } = check(text, options);
  expect(renderDiagnostics(diagnostics, "text")).toBe("");
  expect(simulations).toHaveLength(1);
  return simulations[0];
}

export const domains = {
  1: "domain x = 0 m .. 1 km",
  2: "domain x = 0 m .. 1 km, z = 0 m .. 2 km",
  3: "domain x = 0 m .. 1 km, y = 0 m .. 3 km, z = 0 m .. 2 km",
};

/** A valid program, with any of its lines replaced. */
export function program(parts: Record<string, string> = {}) {
  const { top, ...lines } = {
    top: "",
    lets: "",
    medium: "medium Acoustic(c = 2 km/s)",
    domain: domains[2],
    method: "method fd(10 m)",
    time: "time 1 s, sample = 4 ms",
    boundary: "boundary all = free",
    shot: "shot { q = 1 Pa/m^2 * ricker(10 Hz) }",
    record: "record trace = p at [0]",
    more: "",
    ...parts,
  };
  return `${top}\nsimulation main {\n${Object.values(lines).join("\n")}\n}\n`;
}

/** The lines that put a program in cylindrical coordinates. */
export const onCylinder = {
  method: "method sem(50 m)",
  coordinates: "coordinates cylindrical",
  boundary: "boundary all = pml(classical, 50 m)",
};

/** A valid program with water over a solid, on a mesh. */
export const ocean = (parts: Record<string, string> = {}) =>
  program({
    lets: "let seabed = -400 m + 50 m * sin(x / 200 m)",
    domain: "domain x = 0 m .. 1500 m, z = -800 m .. 0 m",
    region: "region water: z = seabed .. 100 m",
    medium: `medium Elastic(vp = 2400 m/s, vs = 1200 m/s, rho = 2000 kg/m^3)
      medium PotentialFluid(c = 1500 m/s, rho = 1000 kg/m^3) in water`,
    interface: "interface fluid_solid(water, Elastic)",
    method: "method sem(50 m)",
    shot: "shot { q = ricker(10 Hz) }",
    record: "record trace = velocity at [0]",
    ...parts,
  });

const symbols = { add: "+", sub: "-", mul: "*", div: "/", pow: "^" };

/** Prints an expression; `d0` is the derivative along the first axis. */
export const show = (expr) =>
  fold((node, args) => {
    if (node.kind === "constant") return String(node.value);
    if (node.kind === "variable") {
      return ["file", "observed"].includes(node.role) ? `${node.role}:${node.name}` : node.name;
    }
    if (node.kind === "call") {
      const symbol = symbols[node.fn];
      return symbol ? `(${args.join(` ${symbol} `)})` : `${node.fn}(${args.join(", ")})`;
    }
    const { kind, axis, at, sigma } = node.operator;
    const name = kind === "diff" ? `d${axis}` : kind;
    return `${name}${at || sigma ? JSON.stringify(at ?? sigma) : ""}(${args.join(", ")})`;
  })(expr);

export const valueAt = (expr, values = {}) => evaluate(expr, ({ name }) => values[name] ?? NaN);

const playground = `model Playground {
  field p
  field u: vector
  field E: vector3
  field S: symmetric
  field T: tensor
  source q
  dt(p) = q / 1 s
}`;

/** A program that records an expression over fields of every rank. */
export const recording = (expression, dim = 2, top = "", parts = {}) =>
  program({
    top: `${playground}\n${top}`,
    medium: "medium Playground",
    domain: domains[dim],
    boundary: "boundary all = periodic",
    shot: "shot { q = 1 }",
    record: `record trace = ${expression} at [0]`,
    ...parts,
  });

export const recorded = (...args: Parameters<typeof recording>) =>
  simulationOf(recording(...args)).records[0];

export const numbersOf = (...args: Parameters<typeof recording>) =>
  recorded(...args).components.map(({ value }) => valueAt(value));

export const shown = (...args: Parameters<typeof recording>) =>
  recorded(...args).components.map(({ value }) => show(value));
