/** The gradient with respect to a stretch's constants, against central differences of plain files. */
import { expect, test } from "vitest";
import { choicesOf, openProblem } from "../../dist/cli/compare/problem.js";
import { stationsOf } from "../../dist/cli/compare/measures.js";
import { Source } from "../../dist/cli/source.js";
import { selectConstants } from "../../dist/cli/tune/constants.js";
import { echoAt } from "../../dist/cli/tune/echo.js";
import { rewritten } from "../../dist/cli/tune/text.js";
import { useComparisons } from "../support/compare.js";
import { expectBelow, simulation } from "../support/solver.js";

const { file } = useComparisons();

const methods = { fd: "fd(spacing = 10 m, order = 2)", sem: "sem(element = 30 m, degree = 3)" };
const solid = (model, field) => `medium ${model}(vp = 2 km/s, vs = 1.1 km/s, rho = 2000 kg/m^3)
  shot { f = (1, 2) * 1e7 N/m * ricker(20 Hz) * delta(40 m, 30 m) }
  record trace = ${field} at [(70 m, 10 m), (20 m, 50 m)]`;
const media = {
  "first order": solid("ElasticVelocityStress", "v"),
  "second order": solid("Elastic", "u"),
  sound: `medium Acoustic(c = 2 km/s)
    shot { q = 1 Pa * ricker(20 Hz) * delta(40 m, 30 m) }
    record trace = p at [(70 m, 10 m), (20 m, 50 m)]`,
};
const declarations = `stretch own(d = 200 Hz, alpha = 40 Hz, power = 2.5, kappa = 1.2) {
  return kappa + d * depth^power / (alpha + iw)
}`;
const shifted = "shifted(20 Hz, 1e-3, kappa = 2)";

function modelOf(method, medium, layer, more = "") {
  return simulation(
    `${media[medium]}
    domain x = 0 m .. 90 m, z = 0 m .. 60 m
    method ${methods[method]}
    time 0.15 s, step = 1.5 ms
    boundary ${more.includes("cylindrical") ? "x.max, z" : "all"} = pml(${layer}, width = 30 m)
    ${more}`,
    declarations,
  );
}

async function settingOf(text, given = {}) {
  const source = new Source(file(text), {});
  const { constants } = selectConstants(source);
  const problem = await openProblem(source, { tuned: constants.map(({ key }) => key) });
  const choices = await choicesOf(problem);
  const options = { backend: "js", precision: "f64", onWarning() {}, choices, ...given };
  const start = constants.map(({ value }) => value);

  // Other values, compiled as plain numbers, give both traces to aim at and a check of the inputs.
  const others = start.map((value) => 1.25 * value);
  const plain = await openProblem(new Source(file(rewritten(constants, others).text), {}), {});
  const { records: reference } = await plain.drivers.forward(options);
  const setting = { problem, constants, reference, stations: stationsOf(reference), options };
  return { setting, start, others };
}

async function expectGradient(text, given = {}) {
  const { setting, start, others } = await settingOf(text, given);
  expect((await echoAt(setting, others)).value).toBeLessThan(-240);
  const gradient = await (await echoAt(setting, start)).gradient();
  const gaps = [];
  for (const [at, value] of start.entries()) {
    const echo = async (share) =>
      (await echoAt(setting, start.with(at, value * (1 + share)))).value;
    const slope = ((await echo(1e-5)) - (await echo(-1e-5))) / (2e-5 * value);
    gaps.push(Math.abs(gradient[at] / slope - 1));
  }
  expectBelow(Math.max(...gaps), 1e-6, "against central differences");
}

test.each([
  ["fd", "sound", "two_factor(20 Hz, 1e-3, 2)"],
  ["fd", "sound", 'own, rule = "exponential"'],
  ["fd", "first order", `${shifted}, formulation = "split", rule = "exponential"`],
  ["fd", "sound", `${shifted}, formulation = "split"`],
  ["fd", "first order", `${shifted}, formulation = "correction", rule = "convolution"`],
  ["fd", "sound", `${shifted}, multiaxial = 0.1`],
  ["sem", "second order", shifted],
  ["sem", "sound", 'own, rule = "exponential"'],
  ["sem", "sound", `${shifted}, formulation = "split"`],
  ["sem", "sound", `classical(1e-3), formulation = "split", rule = "exponential"`],
  ["sem", "sound", `${shifted}, rule = "convolution"`],
  ["sem", "sound", `classical(1e-3), multiaxial = 0.1`],
])("%s, %s, %s", (method, medium, layer) => expectGradient(modelOf(method, medium, layer)));

test.each(["fd", "sem"])("%s, with a Runge-Kutta scheme", (method) =>
  expectGradient(modelOf(method, "sound", shifted).replace("1.5 ms", "1.5 ms, scheme = rk4")),
);

test("the stretched radius of cylindrical coordinates", () =>
  expectGradient(
    modelOf("sem", "sound", "classical(1e-3)", "coordinates cylindrical").replace("1 Pa", "1 Pa*m"),
  ));

test.each([
  ["sem", "reverse"],
  ["fd", "compress"],
])("on %s, a file with fixed layers, a varied medium and the strategy %s", (method, strategy) =>
  expectGradient(
    modelOf(method, "sound", `${shifted}, medium = "fixed"`, `vary c\nstrategy ${strategy}`),
  ),
);

test("checkpoints serve, and strategies that rebuild the field are refused", async () => {
  const text = modelOf("fd", "sound", shifted);
  await expectGradient(text, { strategy: "binomial", memory: 1e6 });
  for (const strategy of ["reverse", "carfs", "compress", "superposition"]) {
    const { setting, start } = await settingOf(text, { strategy });
    await expect(echoAt(setting, start)).rejects.toThrow("need not keep the field in the layers");
  }
});
