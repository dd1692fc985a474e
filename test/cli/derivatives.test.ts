import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { encodeNpy } from "../../runtime/files/npy.js";
import { gap, root, smallModel, succeeds, useProject } from "../support/cli.js";

const { undula, launch, write, read, array, path } = useProject();
const scaled = ({ shape, data }, factor) => ({
  shape,
  data: data.map((value, at) => value * factor(at)),
});

describe("on a small model", () => {
  const model = ["model.wave", "--backend", "js", "--precision", "f64"];
  const start = [...model, "--set", "speed0=2050m/s"];
  const hessian = (...args) => undula("hessian", ...start, "--observed", "observed", ...args);

  beforeAll(async () => {
    write("model.wave", smallModel());
    write(
      "direction/c.npy",
      encodeNpy({
        shape: [61],
        data: Float64Array.from({ length: 61 }, (_, at) => Math.sin(at ** 2)),
      }),
    );
    await succeeds(undula("run", ...model, "--out", "observed"));
  });

  test("Born traces, given back as an adjoint source, make Gauss-Newton's product", async () => {
    await succeeds(undula("born", ...start, "--direction", "direction", "--out", "born"));
    write("source/trace.npy", encodeNpy(scaled(await array("born/trace.npy"), () => 0.002)));
    await succeeds(undula("gradient", ...start, "--adjoint-source", "source", "--out", "back"));
    await succeeds(hessian("--direction", "direction", "--gauss-newton", "--out", "newton"));
    expect(
      gap(await array("newton/hessian_c.npy"), await array("back/gradient_c.npy")),
    ).toBeLessThan(1e-12);
    expect(JSON.parse(read("newton/run.json"))).toMatchObject({
      format: 1,
      command: "hessian",
      strategy: "store",
      shots: 1,
    });
  });

  test("the parts that it writes add up to the product", async () => {
    await succeeds(hessian("--direction", "direction", "--parts", "--out", "full"));
    const parts = await Promise.all(
      ["gauss_newton", "forward", "adjoint", "parameters"].map((part) =>
        array(`full/part_${part}_c.npy`),
      ),
    );
    const total = {
      data: parts[0].data.map((_, at) => parts.reduce((sum, part) => sum + part.data[at], 0)),
    };
    expect(gap(total, await array("full/hessian_c.npy"))).toBeLessThan(1e-12);
    expect(existsSync(path("full/hessian_c.png"))).toBe(true);
  });

  test("kernels, illumination and the diagonal are written beside the gradient", async () => {
    await succeeds(
      undula(
        "gradient",
        ...start,
        "--observed",
        "observed",
        "--density",
        "--relative",
        "--illumination",
        "--out",
        "more",
      ),
    );
    const expected = scaled(
      await array("more/gradient_c.npy"),
      (at) => 2050 / (at % 60 === 0 ? 5 : 10),
    );
    expect(gap(await array("more/kernel_c.npy"), expected)).toBeLessThan(1e-14);
    expect(Math.min(...(await array("more/illumination_p.npy")).data)).toBeGreaterThan(0);
    await succeeds(hessian("--diagonal", "61", "--gauss-newton", "--out", "more"));
    expect(Math.min(...(await array("more/diagonal_c.npy")).data)).toBeGreaterThanOrEqual(0);
  });

  test.each([
    [[], 2, "the Hessian needs something to multiply"],
    [["--direction", "observed"], 1, "observed has no direction: it holds trace.npy"],
    [["--direction", "short"], 1, "the direction of c has shape (60), but (61) is needed"],
    [["--direction", "direction", "--parts", "--gauss-newton"], 2, "cannot be used with"],
  ])("hessian %j is refused", async (args, status, message) => {
    write("short/c.npy", encodeNpy({ shape: [60], data: new Float64Array(60) }));
    const result = await hessian(...args, "--out", "nowhere");
    expect(result).toMatchObject({ status, stderr: expect.stringContaining(message) });
  });

  test("verify passes, and fails once a transposed stencil is broken", async () => {
    const verify = () =>
      launch(["verify", "model.wave", "--backend", "js"], { UNDULA_CACHE: path("cache") }).done;
    const { stdout } = await succeeds(verify());
    expect(stdout.match(/pass$/gm)).toHaveLength(6);

    const [driver] = readdirSync(path("cache/drivers"));
    const file = path(join("cache/drivers", driver, "adjoint-js.js"));
    const kernels = readFileSync(file, "utf8");
    // The last use of this weight, 4/3, is in the backward sweep.
    const at = kernels.lastIndexOf("1.333");
    writeFileSync(file, `${kernels.slice(0, at)}1.334${kernels.slice(at + 5)}`);
    const broken = await verify();
    expect(broken.status).toBe(1);
    expect(broken.stdout).toMatch(/^dot product .* FAIL$/m);
  });

  test("verify passes for a measurement that needs no data", async () => {
    write("kernel.wave", smallModel({ minimize: "minimize traveltime(trace)" }));
    await succeeds(undula("verify", "kernel.wave", "--backend", "js"));
  });
});

const shared = join(root, "../shared");

describe.skipIf(!existsSync(join(shared, "data")))(
  "the programs of the language's contract",
  () => {
    test("Marmousi gives a gradient within its budget, here for its first 0.4 s", async () => {
      write("data/marmousi/vp.bin", readFileSync(join(shared, "data/marmousi/vp.bin")));
      const file = write(
        "language/marmousi.wave",
        readFileSync(join(shared, "language/marmousi.wave"), "utf8").replace(
          "time 3 s",
          "time 0.4 s",
        ),
      );
      await succeeds(undula("run", file, "--out", "marmousi"));
      await succeeds(
        undula(
          "gradient",
          file,
          "--set",
          "blur=150m",
          "--observed",
          "marmousi",
          "--memory",
          "300MB",
          "--out",
          "kernel",
        ),
      );
      const run = JSON.parse(read("kernel/run.json"));
      expect(run).toMatchObject({
        accuracy: expect.stringMatching(/exact|to rounding/),
        step: 0.0008,
        steps: 500,
        shots: 4,
        points: 690861,
      });
      expect(run.memory).toBeLessThanOrEqual(300e6);
      expect(run.misfit).toBeGreaterThan(0);
      expect((await array("marmousi/pressure.npy")).shape).toEqual([4, 237, 1, 101]);
      expect((await array("kernel/gradient_c.npy")).shape).toEqual([1601, 401]);
    });

    test("the viscoelastic basin runs with its fd line, and its gradient points at the anomaly", async () => {
      const text = readFileSync(join(shared, "language/viscoelastic.wave"), "utf8");
      const file = write(
        "basin.wave",
        text.replace(/^ *method sem.*$/m, "method fd(spacing = 10 m, order = 4)"),
      );
      await succeeds(undula("run", file, "--out", "basin"));
      await succeeds(
        undula(
          "gradient",
          file,
          "--set",
          "anomaly=0",
          "--observed",
          "basin",
          "--out",
          "basin-kernel",
        ),
      );
      const { shape, data } = await array("basin-kernel/gradient_vs.npy");
      expect(shape).toEqual([401, 201]);
      // The true medium is slower in a blob, so the misfit must fall in that direction.
      const blob = (at) =>
        Math.exp(
          -((10 * Math.floor(at / 201) - 2000) ** 2 + (10 * (at % 201) - 700) ** 2) / 200 ** 2,
        );
      expect(data.reduce((sum, value, at) => sum + value * blob(at), 0)).toBeGreaterThan(0);
      expect((await array("basin-kernel/gradient_Q.npy")).shape).toEqual(shape);
    });
  },
);
