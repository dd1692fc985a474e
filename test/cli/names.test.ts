/** A user's names and paths stay text: awkward ones give the numbers that plain ones do. */
import { compile } from "undula";
import { describe, expect, test } from "vitest";
import { findCompiler } from "../../runtime/backends/native.js";
import { encodeNpy } from "../../runtime/files/npy.js";
import { gap, smallModel, succeeds, useProject } from "../support/cli.js";
import { webgpuAvailable } from "../support/swiftshader.js";

const { array, path, read, undula, write } = useProject();
const speeds = encodeNpy({ shape: [3], data: Float64Array.of(2000, 2300, 2100) });

/** Three waves side by side. Every name is also that of a record. */
function modelWith(names: string[], data: string) {
  const [params, fields, sources] = [0, 3, 6].map((at) => names.slice(at, at + 3));
  const each = (line, joint = "\n") => [0, 1, 2].map(line).join(joint);
  return `model ${names[9]} {
      param ${params} [m/s]
      field ${fields} [Pa]
      source ${sources} [Pa/m^2]
      ${each((k) => `dtt(${fields[k]}) / ${params[k]}^2 = div(grad(${fields[k]})) + ${sources[k]}`)}
      boundary free { ${each((k) => `${fields[k]} = 0`)} }
    }
    simulation ${names[10]} {
      medium ${names[9]}(${each((k) => `${params[k]} = load("${data}", unit = "m/s") * ${1 + k / 10}`, ", ")})
      domain x = 0 m .. 200 m
      method fd(spacing = 10 m, order = 2)
      time 0.06 s, sample = 2 ms
      boundary all = free
      boundary x.max = pml(shifted(30 Hz), width = 40 m)
      shot { ${each((k) => `${sources[k]} = 1 Pa/m * ricker(40 Hz, 20 ms) * delta(${100 + 7 * k} m)`)} }
      ${names.map((name, k) => `record ${name} = ${fields[k % 3]} at [${120 + 5 * k} m]`).join("\n")}
      vary ${params}
      minimize ${names.map((name) => `l2(${name}, observed.${name})`).join(" + ")}
    }`;
}

async function resultsOf(names: string[], stem: string, backend: string) {
  // A string has no escapes, so it holds neither a double quote nor a line end.
  const data = `${stem.replace(/["\n]/g, "")}.npy`;
  write(`${stem}/${data}`, speeds);
  const model = compile(path(write(`${stem}/${stem}.wave`, modelWith(names, data))));
  const options = { backend, onWarning() {} };
  const { records, report } = await model.forward(options);
  expect(report.backend).toBe(backend);
  const halved = ({ shape, data }) => ({ shape, data: data.map((value) => value / 2) });
  const observed = Object.fromEntries(names.map((name) => [name, halved(records[name])]));
  const { gradient } = await model.gradient({ ...options, observed });
  return [
    ...names.map((name) => records[name]),
    ...names.slice(0, 3).map((name) => gradient[name]),
  ];
}

// Windows has no such file names.
const awkwardStem =
  process.platform === "win32" ? "a '`${b} %20 #" : "a \"'`${b} %20 #? \n\u2028 ??=*";

describe("awkward names", () => {
  const plain = resultsOf(
    Array.from({ length: 11 }, (_, at) => `name${at}`),
    "plain",
    "js",
  );
  describe.each([
    "__proto__ host then int fn 速度 constructor ρ Math out i",
    "inputs i Map __proto__ constructor out run gradient_c fn toString int",
  ])("%s", (names) => {
    test.for(["js", "native", "webgpu"])(
      "give the same numbers on %s",
      async (backend, { skip }) => {
        skip(backend === "webgpu" && !webgpuAvailable);
        skip(backend === "native" && !(await findCompiler()), "no C compiler");
        const results = await resultsOf(names.split(" "), awkwardStem, backend);
        for (const [at, expected] of (await plain).entries()) {
          expect(gap(results[at], expected)).toBeLessThan(1e-4);
        }
      },
    );
  });
});

test("records called `run` and `gradient_c` leave the other results alone", async () => {
  const record = "record run = p at [400 m]\nrecord gradient_c = p at [400 m]";
  const minimize = "minimize l2(gradient_c, observed.gradient_c)";
  const file = write("clash.wave", smallModel({ record, minimize }));
  const out = `${awkwardStem}/out`;
  await succeeds(undula("run", file, "--backend", "js", "--out", out));
  const traces = await array(`${out}/run.npy`);
  expect(gap(await array(`${out}/gradient_c.npy`), traces)).toBe(0);
  await succeeds(undula("gradient", file, "--backend", "js", "--observed", out));
  expect(JSON.parse(read("out/run.json")).misfit).toBe(0);
  expect((await array("out/gradient_c.npy")).shape).toEqual([61]);
});
