import { expect, test } from "vitest";
import { seededRandom } from "../../runtime/random.js";
import {
  compileText,
  difference,
  dot,
  expectBelow,
  mapArrays,
  moved,
  peak,
  relativeGap,
  simulation,
} from "../support/solver.js";

const law = "(1 + iw * 1.5 s * a) / (1 + iw * 1 s)";

/** Each takes a function that picks one of its arguments. */
const systems = [
  (any) => ({
    model: `field p
      ${any("a", `a * ${law}`)} * dtt(p) * 1 s^2 + ${any("b * dt(p) * 1 s", "b * p")} =
        div(${any("1", "b", `b * ${law}`, "(b + 0.05 s * iw)")} * grad(p)) * 1 m^2 +
        ${any("q", "dt(q) * 1 s", "q / (1 + iw * b * 1 s)")}`,
    conditions: ["p = 0", "dot(grad(p), normal) = 0"],
    record: any("dtt(p)", "div(grad(p))", "a * grad(p)^2", `${law} * p`),
  }),
  (any) => ({
    model: `field p; field v: vector
      ${any("a", `a * ${law}`)} * dt(p) * 1 s = q - div(${any("v", "b * v")}) * 1 m
      b * dt(v) * 1 s + ${any("0", "a * v")} =
        -${any("1", "a")} * grad(${any("p", `${law} * p`, "p + 0.05 s * dt(p)")}) * 1 m`,
    conditions: ["p = 0", "dot(v, normal) = 0"],
    record: any("p * v^2", "div(a * dt(v))", "b * dt(p)"),
  }),
  (any) => ({
    model: `field u: vector
      let stress = a * div(u) * I + 2 * b * ${any("1", law)} * sym(grad(u)) - q * I / 1 m
      a * dtt(u) * 1 s^2 = div(stress) * 1 m^2`,
    conditions: ["u = 0", "dot(stress, normal) = 0"],
    record: any("u^2", "tr(dot(stress, stress))", "dt(div(u))"),
    oneSided: true,
  }),
  (any) => ({
    model: `field p
      a * dtt(p) * 1 s^2 = q - 0.2 m^4 * div(grad(b * div(grad(p))))`,
    conditions: ["p = 0; div(grad(p)) = 0", "p = 0; dot(grad(p), normal) = 0"],
    record: any("dt(p)", "div(grad(p))"),
    oneSided: true,
  }),
];

/** One random problem in two files, which differ in the order of their axes. */
function randomProblem(seed: number, random) {
  const any = (...choices) => choices[Math.floor(random() * choices.length)];
  const { model, conditions, record, oneSided } = systems[seed % systems.length](any);
  const order = any(2, 4, 6);
  const stretch = () => any("classical", "shifted(0.1 Hz, kappa = 2)");
  const side = () =>
    any("one", "other", `pml(${stretch()}, width = ${any(1, 2, 7)} m, speed = 1 m/s)`);
  const axes = [0, 1].map(() => {
    const sides = random() < 0.2 ? ["periodic", "periodic"] : [side(), side()];
    const closed = oneSided && sides.some((each) => each === "one" || each === "other");
    const [min, cells] = [any(0, -3), closed ? 19 : any(1, 2, 5, 20)];
    const [source, receiver] = [random(), any(0, 1, random())].map((at) => min + cells * at);
    return { sides, min, max: min + cells, source, receiver, slope: random() };
  });
  return [axes, axes.toReversed()].map((both) => {
    const each = (write, separator = ", ") =>
      both.map((axis, at) => write(axis, "xz"[at])).join(separator);
    const phase = each(({ slope }, name) => `${slope} * ${name} / 1 m`, " + ");
    const [source, receiver] = ["source", "receiver"].map((key) =>
      each((axis) => `${axis[key]} m`),
    );
    const boundaries = ({ sides: [low, high] }, name) =>
      low === "periodic"
        ? `boundary ${name} = periodic`
        : `boundary ${name}.min = ${low}\nboundary ${name}.max = ${high}`;
    return simulation(
      `medium Random(a = 1 + 0.3 * sin(${phase}), b = 1 + 0.3 * cos(${phase}))
      domain ${each(({ min, max }, name) => `${name} = ${min} m .. ${max} m`)}
      method fd(spacing = 1 m, order = ${order})
      time 4 s, step = 0.05 s, sample = 0.25 s
      ${each(boundaries, "\n")}
      shot { q = 1 m^2 * ricker(0.8 Hz) * delta(${source}) + 0.1 * gaussian(1 Hz) * cos(${phase}) }
      record wave = ${record} at [(${source}), (${receiver})]
      vary a, b`,
      `model Random { param a, b; source q; ${model}
        boundary one { ${conditions[0]} }
        boundary other { ${conditions[1]} } }`,
    );
  });
}

const options = { backend: "js", precision: "f64", onWarning: () => {} };

// The last axis has its own zones, padding and halos, so a fault in those shows when axes swap.
test.each([0, 1, 2, 3])(
  "random system %i keeps its traces and its derivative when its axes swap",
  async (seed) => {
    const random = seededRandom(7919 * seed + 13);
    const [compiled, swapped] = randomProblem(seed, random).map((text) => compileText(text));
    const medium = await compiled.medium();
    const { records } = await swapped.forward(options);
    expect(peak(records.wave.data)).toBeGreaterThan(0);
    const [direction, adjointSource] = [medium, records].map((like) =>
      mapArrays(like, () => random() - 0.5),
    );
    const own = await compiled.gradient({ ...options, adjointSource });
    expectBelow(difference(own.records, records), 1e-10, "traces");

    const product = async (by) =>
      (await compiled.gradient({ ...options, adjointSource, medium: moved(medium, direction, by) }))
        .misfit;
    const slope = ((await product(1e-5)) - (await product(-1e-5))) / 2e-5;
    expectBelow(relativeGap(slope, dot(direction, own.gradient)), 1e-6, "gradient");
  },
);
