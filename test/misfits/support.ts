import { ts } from "ts-morph";
import { pullbackProgram, tangentProgram } from "../../compiler/differentiate/host.js";
import { misfitProgram } from "../../compiler/discretize/misfit.js";
import { printHostBody } from "../../compiler/emit/host.js";
import * as host from "../../runtime/arrays/host.js";
import { traceWarnings } from "../../runtime/traces/checks.js";
import { geometryInputs } from "../../runtime/traces/geometry.js";
import { referenceInputs } from "../../runtime/traces/reference.js";
import { program, simulationOf } from "../check/support.js";

export const [interval, samples] = [0.004, 501];
export const times = Array.from({ length: samples }, (_, index) => index * interval);

export const source = [100, 200, 50];
export const points = [
  [400, 600, 50],
  [100, -100, 0],
];

const model = `model Solid {
  field u: vector [m]
  source f: vector [m]
  dt(u) = f / 1 s
}`;

/** Records the scalars a and b and the vector v, at two receivers in three dimensions. */
export function survey(minimize, top = "") {
  const at = `at [${points.map((point) => `(${point.map((x) => `${x} m`).join(", ")})`).join(", ")}]`;
  return program({
    top: `${model}\n${top}`,
    medium: "medium Solid",
    domain: "domain x = -1 km .. 1 km, y = -1 km .. 1 km, z = 0 km .. 1 km",
    boundary: "boundary all = periodic",
    shot: "shot { f = 0 }",
    record: `record a = u.x ${at}\nrecord b = u.z ${at}\nrecord v = u ${at}`,
    more: `minimize ${minimize}`,
  });
}

/** Two traces, from a function of time and of the receiver's index. */
export const gather = (value) => ({
  shape: [points.length, samples],
  data: Float64Array.from(points.flatMap((_, receiver) => times.map((t) => value(t, receiver)))),
});

export function ricker(t, f = 10) {
  const a = (Math.PI * f * t) ** 2;
  return (1 - 2 * a) * Math.exp(-a);
}

export const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value, key)]));

const keyed = (role, traces, suffix = "") =>
  Object.entries(traces).map(([name, trace]) => [`${role}:${name}${suffix}`, trace]);

function runner(hostProgram) {
  const body = ts.transpile(printHostBody(hostProgram).join("\n"), {
    target: ts.ScriptTarget.ES2022,
  });
  const run = new Function("host", "inputs", body);
  return (inputs) => run(host, inputs);
}

/** The emitted programs of a `minimize` line. Traces are by name, such as `a` or `v.x`. */
export function misfitOf(minimize, top = "") {
  const { misfit, records, axes } = simulationOf(survey(minimize, top));
  const primal = misfitProgram(misfit.value);
  const isRecord = ({ role }) => role === "record";
  const [value, pullback] = [primal, pullbackProgram(primal, isRecord)].map(runner);
  const second = runner(pullbackProgram(tangentProgram(primal, isRecord), isRecord));

  const inputsOf = ({ syn, obs = {}, reference = syn, at = source, shot = 0 }, more = []) =>
    new Map([
      ["choice:sample", interval],
      ["choice:samples", samples],
      ...keyed("record", syn),
      ...keyed("observed", obs),
      ...referenceInputs(new Map(keyed("record", reference))),
      ...geometryInputs({ grid: { axes }, records }, { sources: { f: [{ at }] } }, shot),
      ...more,
    ]);
  const byTrace = (syn, outputs) =>
    mapValues(syn, ({ shape }, name) => host.broadcast(outputs.get(`record:${name}`) ?? 0, shape));
  return {
    unit: misfit.unit,
    value: (data) => value(inputsOf(data)).get("misfit"),
    warnings: (data) => traceWarnings(value(inputsOf(data)), data.shot ?? 0, "main.wave"),
    gradient: (data) => byTrace(data.syn, pullback(inputsOf(data, [["cotangent:misfit", 1]]))),
    hessian(data, direction) {
      const seeds = [
        ["cotangent:misfit", 0],
        ["cotangent:misfit'", 1],
      ];
      return byTrace(
        data.syn,
        second(inputsOf(data, [...seeds, ...keyed("record", direction, "'")])),
      );
    },
  };
}

/** The samples of an expression of the traces `a`, `b` and `v`: the gradient of its product with another. */
export function traceOf(expression, traces, top = "") {
  const misfit = misfitOf(
    "probe(v.x, observed.a, observed.b, observed.v)",
    `${top}\nmisfit probe(probing, a, b, v) { return integral(probing * (${expression})) }`,
  );
  const { shape, data } = misfit.gradient({ syn: { "v.x": gather(() => 1) }, obs: traces })["v.x"];
  return { shape, data: data.map((value) => value / interval) };
}

/** An expression of the traces `a`, `b` and `v` that is one number, for each receiver. */
export function numbersOf(expression, traces, top = "") {
  const { data } = traceOf(expression, traces, top);
  return points.map((_, receiver) => data[receiver * samples]);
}

export const dot = (a, b) =>
  Object.keys(a).reduce(
    (total, name) => a[name].data.reduce((sum, value, at) => sum + value * b[name].data[at], total),
    0,
  );

export const moved = (traces, direction, by) =>
  mapValues(traces, ({ shape, data }, name) => ({
    shape,
    data: data.map((value, at) => value + by * direction[name].data[at]),
  }));

/** The largest difference, over the largest expected value. */
export function relativeError(found, expected) {
  const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  return largest(found.data.map((value, at) => value - expected.data[at])) / largest(expected.data);
}
