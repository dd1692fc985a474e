import { beforeAll, describe, expect, it } from "vitest";
import { diagnosticsOf, mapArrays, simulation } from "../support/solver.js";
import { line, lineSetting } from "./scenes.js";
import { backward, ball, compiled, exact, lattice, play, record } from "./support.js";

const refusal = (code: string, words: string) => ({
  code,
  message: expect.stringContaining(words),
});

describe("the checker", () => {
  const window = line.window.text;
  const playing = 'play "m.mirror"\nrecord a = p at [0 m]';
  it.each([
    [`mirror m = p > 0 Pa`, "unknown-name", "`p`"],
    [`mirror m = t > 1 s`, "not-allowed-here", "the window of a mirror"],
    [`mirror m = x`, "unit-mismatch", "the window"],
    [`mirror m = ${window}, side = "in"`, "invalid-value", "in"],
    [`mirror m = ${window}, side = "inside", spacing = 5 m`, "invalid-value", "no `side`"],
    [`mirror m = ${window}, spacing = -5 m`, "invalid-value", "the spacing"],
    [`mirror m = ${window}\nmirror M = ${window}`, "duplicate-name", "already a mirror"],
    [`mirror m = ${window}\n${playing}`, "not-allowed-here", "cannot record one"],
    [`${playing}\nplay "n.mirror"`, "duplicate-statement", "play"],
    [playing.replace('"\n', '", terms = "dipoles"\n'), "invalid-value", "no separate dipoles"],
    [`${playing}\nboundary all = rigid\nstrategy superposition`, "not-self-adjoint", "mirror"],
  ])("refuses %s", (lines, code, words) => {
    const text = simulation(`${line.setting}\n${line.shot}\n${lines}`);
    expect(diagnosticsOf(text)).toMatchObject([refusal(code, words)]);
  });
});

describe("a recording is refused", () => {
  it.each([
    [ball([300], 295), "within reach of the layer at x.min"],
    [ball([900], 100), "the window of m is zero at every point"],
    [{ ...line.window, text: "1 m / (x - 300 m)" }, "is Infinity at x = 300 m"],
  ])("with the window $text", async (window, words) => {
    await expect(record({ ...line, window })).rejects.toMatchObject(
      refusal("mirror-window", words),
    );
  });
});

describe("a direct mirror", () => {
  let mirror: Uint8Array;
  beforeAll(async () => void ({ mirror } = await record(line)));
  const playIn = (changes: object, settings = "", given = mirror) => {
    const scene = { ...line, setting: lineSetting(changes), points: lattice([200, 400, 3]) };
    return play(scene, given, settings);
  };
  const rigid = "boundary all = rigid";

  it.each([
    [{ method: "fd(spacing = 5 m, order = 8)" }, "but this simulation has a grid of 5 m"],
    [{ method: "fd(spacing = 10 m, order = 4)" }, "a grid of 10 m at order 4"],
    [{ method: "sem(element = 40 m)", more: rigid }, "this simulation has elements of 40 m"],
    [{ domain: "5 m .. 605 m" }, "where this simulation has no point of it"],
    [{ domain: "200 m .. 600 m", more: rigid }, "where this simulation has no point of it"],
    [{ domain: "100 m .. 600 m", more: rigid }, "reaches the side x.min = rigid at 100 m"],
    [{ time: "0.16 s, step = 0.5 ms" }, "but this simulation one of 0.0005 s"],
    [{ time: "0.16 s, sample = 2.5 ms" }, "does not divide this simulation's sample"],
    [{ medium: "VariableDensityAcoustic(c = 2 km/s, rho = 1 kg/m^3)" }, "the fields of Acoustic"],
    [{ more: line.shot.replace("103 m, ", "") }, "has 2 shots, but this simulation has 1"],
  ])("does not play with %j", async (changes, words) => {
    await expect(playIn(changes)).rejects.toMatchObject(refusal("mirror-mismatch", words));
  });

  it("does not play as point sources", async () => {
    await expect(playIn({}, 'kind = "points"')).rejects.toMatchObject(
      refusal("mirror-mismatch", "is a direct mirror"),
    );
  });

  it("does not play where the side that its window ends on has changed", async () => {
    const scene = { ...line, setting: lineSetting({ more: rigid }), window: ball([0], 255) };
    const { mirror: onSide } = await record(scene);
    await expect(playIn({ more: "boundary all = free" }, "", onSide)).rejects.toMatchObject(
      refusal("mirror-mismatch", "next to the side x.min = rigid at 0 m"),
    );
  });

  it("plays neither backwards through attenuation, nor with another law", async () => {
    const declarations = "rheology rock(Q) { return zener(Q, 25 Hz) }";
    const medium = "Viscoacoustic(c = 2 km/s, rho = 1 kg/m^3, Q = 30, law = rock)";
    const shot = line.shot.replace("Pa/m", "m/s^2");
    const scene = { ...line, declarations, shot, setting: lineSetting({ medium, more: rigid }) };
    const { mirror: lossy } = await record(scene);
    await expect(play(scene, lossy, backward)).rejects.toMatchObject(
      refusal("mirror-lossy", "the filter on p in the equation for p"),
    );
    const retuned = { ...scene, declarations: declarations.replace("25 Hz", "24 Hz") };
    await expect(play(retuned, lossy)).rejects.toMatchObject(
      refusal("mirror-mismatch", "other equations of Viscoacoustic"),
    );
  });

  it("warns of a medium that has changed where its sources act, and nowhere else", async () => {
    const played = compiled(`${line.setting}\nplay "m.mirror"\nrecord a = p at [0 m]`);
    const medium = await played.medium();
    const warningsWith = async (node: number) => {
      const warnings = [];
      const changed = mapArrays(medium, (value, _, at) => (at === node ? 1.001 * value : value));
      await played.forward({
        ...{ ...exact, mirror, medium: changed },
        onWarning: ({ code, message }) => warnings.push(`${code}: ${message}`),
      });
      return warnings.join();
    };
    expect(await warningsWith(18)).toBe(
      "mirror-medium: on the surface of the given mirror, c is 2182.18 at x = 180 m, but was 2180 in the recording",
    );
    expect(await warningsWith(32)).toMatch(/^mirror-medium: at a source inside .* at x = 320 m/);
    expect([await warningsWith(26), await warningsWith(2)]).toEqual(["", ""]);
  });

  it("warns if it ends before its field has left", async () => {
    const { codes } = await playIn({ time: "0.2 s, sample = 2 ms" });
    expect(codes).toEqual(["mirror-ends"]);
  });

  it("is not given to a simulation that plays none, nor as anything but bytes", async () => {
    await expect(record(line, "", { mirror })).rejects.toMatchObject(
      refusal("bad-input", "plays none"),
    );
    await expect(play(line, "m.mirror" as never)).rejects.toMatchObject(
      refusal("bad-input", "is not a recording"),
    );
  });

  it("counts its streams against the free memory, before it runs", async () => {
    // Records of 3 samples, beside 25 TB of signals.
    const setting = lineSetting({ time: "100000 s, step = 1.25 ms, sample = 50000 s" });
    const shots = Array(1200).fill({ sources: { q: [{ wavelet: Math.sin, at: [103] }] } });
    await expect(record({ ...line, setting }, "", { shots })).rejects.toMatchObject(
      refusal("out-of-memory", "its results need"),
    );
  });

  it("counts its streams against the budget", async () => {
    const scene = { ...line, window: { ...line.window, text: `${line.window.text} * x / 1 km` } };
    const [sharp, sloping] = [await record(line), await record(scene)];
    // Of the 25 points inside, a slope makes sources of all but the 8 that the edges already did.
    expect(sloping.report.bytes - sharp.report.bytes).toBe(8 * 17 * sharp.report.steps);
  });
});
