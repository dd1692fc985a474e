/** Derivatives of a simulation that plays a mirror. */
import { describe, expect, it } from "vitest";
import { line, lineSetting, plane, fd, pulse, shotOf, window } from "../mirrors/scenes.js";
import { backward, compiled, exact, pointsAt, record, type Scene } from "../mirrors/support.js";
import { difference, dot, expectBelow, mapArrays, moved, noise } from "../support/solver.js";
import { hasCompiler, relativeGap, roughMedium } from "../support/solver.js";

interface Case {
  scene: Scene;
  recorded: string;
  played: string;
  /** Lines of the playing simulation. */
  own?: string;
}

const time = "0.2 s, step = 0.5 ms, sample = 2 ms";
const onGrid = { ...line, setting: lineSetting({ time }) };
const onElements = { ...line, setting: lineSetting({ time, method: "sem(element = 30 m)" }) };
const cases: Record<string, Case> = {
  "forwards on a grid, beside its own shots": {
    ...{ scene: onGrid, recorded: 'side = "inside"', played: 'direction = "forward"' },
    own: `for xs in [590 m, 595 m] { shot { q = 1 Pa/m * ${pulse} * delta(xs) } }`,
  },
  "backwards on a grid": { scene: onGrid, recorded: 'side = "outside"', played: backward },
  "backwards between fixed layers": {
    scene: { ...line, setting: onGrid.setting.replace("width", 'medium = "fixed", width') },
    ...{ recorded: 'side = "outside"', played: backward },
  },
  "backwards on elements": { scene: onElements, recorded: 'side = "inside"', played: backward },
  "as point sources": {
    ...{ scene: onGrid, recorded: "spacing = 20 m", played: 'kind = "points"' },
  },
  // Deep enough for `reverse` to find an interior between the strips of the layers.
  "backwards on a staggered plane": {
    scene: {
      setting: `medium AcousticVelocityPressure(c = 2 km/s + x / 1 s, rho = 1000 kg/m^3)\n${plane(fd).replace("0 m .. 240 m", "-200 m .. 440 m")}`,
      ...{ window, shot: shotOf("q = 1 m^2/s"), value: "p" },
      points: pointsAt([150, 110], [255, 201]),
    },
    ...{ recorded: 'side = "inside"', played: backward },
  },
};

async function problemOf({ scene, recorded, played, own = "" }: Case) {
  const { mirror } = await record(scene, recorded);
  const points = scene.points.list[0].length > 1 ? scene.points.text : "[253 m, 520 m]";
  const lines = `${scene.setting}\n${own}
    play "m.mirror", ${played}
    record trace = p at ${points}
    vary c
    minimize l2(trace, observed.trace)`;
  const problem = compiled(lines, scene.declarations);
  const given = { ...exact, mirror, onWarning() {} };
  const { records: observed, report } = await problem.forward(given);
  const medium = await roughMedium(problem, ["c"], 0.05);
  const options = { ...given, observed, medium, choices: report.choices };
  return { problem, options, stored: await problem.gradient({ ...options, strategy: "store" }) };
}

describe.each(Object.entries(cases))("the gradient through a mirror played %s", (_, one) => {
  let made;
  const prepared = () => (made ??= problemOf(one));

  it("agrees with differences of the misfit", async () => {
    const { problem, options, stored } = await prepared();
    const random = noise(5);
    const direction = mapArrays(options.medium, (value) => value * random());
    const misfitAt = async (by: number) =>
      (await problem.gradient({ ...options, medium: moved(options.medium, direction, by) })).misfit;
    const slope = ((await misfitAt(1e-5)) - (await misfitAt(-1e-5))) / 2e-5;
    expectBelow(relativeGap(dot(stored.gradient, direction), slope), 1e-6);
  });

  it.each([
    [{ name: "binomial", checkpoints: 3, chunk: 7 }, 1e-14],
    [{ name: "parsimonious" }, 1e-14],
    [{ name: "reverse" }, 1e-10],
    [{ name: "carfs", checkpoints: 3 }, 1e-10],
    [{ name: "compress", tolerance: 1e-3 }, 1e-2],
  ])("is the same under %j", async (strategy, bound) => {
    const { problem, options, stored } = await prepared();
    const { gradient } = await problem.gradient({ ...options, strategy });
    expectBelow(difference(gradient, stored.gradient), bound);
  });
});

describe("with a played mirror", () => {
  it("the shadow zones of `compress` hide nothing that the mirror lights", async () => {
    const setting = lineSetting({ domain: "0 m .. 3 km", time });
    const { problem, options, stored } = await problemOf({
      scene: { ...line, setting },
      ...{ recorded: "", played: 'direction = "forward"' },
      own: `for xs in [2900 m, 2950 m] { shot { q = 1 Pa/m * ${pulse} * delta(xs) } }`,
    });
    const strategy = { name: "compress", tolerance: 1e-3 };
    const { gradient } = await problem.gradient({ ...options, strategy });
    expectBelow(difference(gradient, stored.gradient), 1e-2);
  });

  it("`carfs` reverses an attenuating field from its checkpoints", async () => {
    const medium = "Viscoacoustic(c = 2 km/s + x / 1 s, rho = 1 kg/m^3, Q = 20, law = rock)";
    const scene = {
      ...{ ...line, declarations: "rheology rock(Q) { return zener(Q, 25 Hz) }" },
      ...{ setting: lineSetting({ medium, time }), shot: line.shot.replace("Pa/m", "m/s^2") },
    };
    const played = 'direction = "forward"';
    const { problem, options, stored } = await problemOf({ scene, recorded: "", played });
    const { gradient } = await problem.gradient({ ...options, strategy: "carfs" });
    expectBelow(difference(gradient, stored.gradient), 1e-6);
  });

  it.runIf(hasCompiler).each(["store", "reverse"])(
    "C gives the gradient of JavaScript under `%s`",
    async (strategy) => {
      const { problem, options, stored } = await problemOf(cases["backwards on a staggered plane"]);
      const { gradient } = await problem.gradient({ ...options, backend: "native", strategy });
      expectBelow(difference(gradient, stored.gradient), 1e-10);
    },
  );

  it("`superposition` is refused", async () => {
    const setting = lineSetting({ time, more: "boundary all = rigid" });
    const scene = { ...line, setting };
    const { problem, options } = await problemOf({ scene, recorded: "", played: backward });
    await expect(problem.gradient({ ...options, strategy: "superposition" })).rejects.toMatchObject(
      {
        code: "not-self-adjoint",
        message: expect.stringContaining("a played mirror"),
      },
    );
  });

  it("the Hessian's product agrees with differences of the gradient", async () => {
    const { problem, options } = await problemOf(cases["backwards on a grid"]);
    const random = noise(9);
    const direction = mapArrays(options.medium, (value) => value * random());
    const at = async (by: number) =>
      (await problem.gradient({ ...options, medium: moved(options.medium, direction, by) }))
        .gradient;
    const change = moved(await at(1e-5), await at(-1e-5), -1);
    const { product } = await problem.hessian({ ...options, direction });
    expectBelow(
      difference(
        product,
        mapArrays(change, (value) => value / 2e-5),
      ),
      1e-6,
    );
  });
});
