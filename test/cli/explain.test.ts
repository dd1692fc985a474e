import { describe, expect, test } from "vitest";
import { smallModel, succeeds, useProject } from "../support/cli.js";
import { stages } from "../../compiler/explain/stages.js";

const { undula, write } = useProject();
const explain = async (...args) => (await succeeds(undula("explain", ...args))).stdout;

const lossy = write(
  "lossy.wave",
  smallModel({
    top: `model Lossy {
        param c [m/s]
        field r_1 [Pa]
        source 源 [Pa/m^2]
        dtt(r_1) / c^2 = div((1 + iw * 4 ms) / (1 + iw * 2 ms) * grad(r_1)) + 源
      }
      stretch twice() { return (1 + 10 Hz / iw) * (1 + 20 Hz / (5 Hz + iw)) }`,
    medium: "medium Lossy(c = 2 km/s)",
    boundary: "boundary all = pml(twice(), width = 100 m)",
    shot: "shot { 源 = 1 Pa/m * ricker(15 Hz) * delta(200 m) }",
    record: "record trace = r_1 at [400 m]",
  }),
);

describe("explain", () => {
  test("derives the memory variable of a classical layer", async () => {
    const top = "const speed0 = 2 km/s\nstretch flat() { return 1 + 30 Hz / iw }";
    const boundary = "boundary all = pml(flat(), width = 100 m)";
    const text = await explain(write("flat.wave", smallModel({ top, boundary })));
    // 1/s = 1 - 30 / (30 + iw)
    expect(text).toContain("Dx_1 = diff(p, x) + psi_1\n");
    expect(text).toContain("dt(psi_1) = -30 * diff(p, x) - 30 * psi_1\n");
  });

  test("gives a filter a memory variable with a name of its own, and each factor one", async () => {
    const text = await explain(lossy);
    // (1 + 4 ms iw) / (1 + 2 ms iw) = 2 - 500 / (500 + iw)
    expect(text).toContain("2 * Dx_1 + r_2");
    expect(text).toContain("dt(r_2) = -500 * Dx_1 - 500 * r_2\n");
    expect(text.match(/dt\(psi_\d+\) =/g)).toHaveLength(4);
  });

  test("prints LaTeX in ASCII, with known commands and balanced groups", async () => {
    const text = await explain(lossy, "--format", "latex");
    expect(text).toMatch(/^[ -~\n]+$/);
    const known = /^\\(paragraph|begin|end|frac|left|right|partial|mathrm|psi|cdot)$/;
    expect(text.match(/\\[a-z]+/gi).filter((command) => !known.test(command))).toEqual([]);
    const times = (part) => text.split(part).length;
    expect(["{", "\\left", "\\begin"].map(times)).toEqual(["}", "\\right", "\\end"].map(times));
  });

  test.for(stages)("prints the adjoint at the stage %s", async (stage) => {
    const text = await explain(lossy, "--stage", stage, "--driver", "adjoint");
    const subject = { misfit: "trace - observed_trace", "set-up": "pullback" }[stage] ?? "r_1";
    expect(text).toContain(subject);
    expect(text).not.toMatch(/undefined|\[object/);
  });
});
