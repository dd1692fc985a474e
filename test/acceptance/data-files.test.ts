/** The commands on the field's formats, against segyio, NumPy and libmseed. */
import { spawnSync } from "node:child_process";
import { closeSync, existsSync, ftruncateSync, openSync, readFileSync, writeSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { openFile } from "../../runtime/files/open-file.js";
import { readSeismograms } from "../../runtime/files/traces/kind.js";
import { gap, plane, program, smallModel, start, succeeds, useProject } from "../support/cli.js";
import { hasSac2mseed, hasSegyio, runPython } from "../support/python.js";
import { expectBelow } from "../support/solver.js";
import { block, i32, miniSeed, sac, segy } from "../support/trace-files.js";

const { undula, write, path, array, read } = useProject();
const run = (line: string) => succeeds(undula(...line.split(" ")));
const misfitOf = async (line: string) => Number(/misfit (\S+)/.exec((await run(line)).stdout)[1]);
const info = async (line: string) => JSON.parse((await run(`info ${line} --json`)).stdout);
const python = (script: string) => runPython(script, path(""));

async function refusal(line: string) {
  const { status, stderr } = await undula(...line.split(" "));
  expect(status, stderr).toBe(1);
  return stderr;
}

const top = "const anomaly = 0.1; const dt0 = 2 ms; const span = 0.4 s; const shift = 0 m";
const medium = "medium Acoustic(c = 2 km/s * (1 + anomaly * (z > 100 m)))";
const time = "time span, step = 0.5 ms, sample = dt0";
/** Two shots, with 5 and 3 receivers of their own. */
const streamer = {
  ...{ ...plane, top, medium, time },
  shot: "for a in [50 m, 120.25 m] { shot { q = 1 Pa * ricker(15 Hz) * delta(a, 20 m) } }",
  record: `record trace = p at by_shot([
    line((100 m + shift, 15 m), (300 m, 15 m), 5), line((170.5 m, 12 m), (370.5 m, 18 m), 3)])`,
};
const start0 = "--set anomaly=0 --quiet";

describe("a survey whose receivers differ by shot", () => {
  let misfit: number;
  beforeAll(async () => {
    write("a.wave", smallModel(streamer));
    for (const format of ["npy", "npz", "segy", "su"])
      await run(`run a.wave --format ${format} --out ${format}`);
    misfit = await misfitOf(`gradient a.wave ${start0} --observed npy --out g`);
  });

  test("has the records, the misfit and the gradient of its shots taken one by one", async () => {
    const [whole, gradient] = [await array("npy/trace.npy"), await array("g/gradient_c.npy")];
    expect(whole.shape).toEqual([2, 5, 1, 201]);
    expect(whole.data.subarray(8 * 201).every((value) => value === 0)).toBe(true);
    const alone = [
      ["50 m", "(100 m, 15 m), (300 m, 15 m), 5"],
      ["120.25 m", "(170.5 m, 12 m), (370.5 m, 18 m), 3"],
    ];
    const sum = { misfit: 0, data: new Float64Array(gradient.data.length) };
    for (const [at, [x, ends]] of alone.entries()) {
      const shot = `shot { q = 1 Pa * ricker(15 Hz) * delta(${x}, 20 m) }`;
      write(
        "one.wave",
        smallModel({ ...streamer, shot, record: `record trace = p at line(${ends})` }),
      );
      await run("run one.wave --out one");
      const { data } = await array("one/trace.npy");
      expect(whole.data.subarray(at * 5 * 201, at * 5 * 201 + data.length)).toEqual(data);
      // One shot and its receivers are picked out of the whole survey's file.
      sum.misfit += await misfitOf(
        `gradient one.wave ${start0} --observed segy/trace.sgy --out g1`,
      );
      (await array("g1/gradient_c.npy")).data.forEach((value, index) => (sum.data[index] += value));
    }
    expect(sum.misfit / misfit).toBeCloseTo(1, 5);
    expect(gap(sum, gradient)).toBeLessThan(1e-5);
  });

  test("gives the same gradient on each backend", async () => {
    const gradientOn = async (backend: string) => {
      await run(
        `gradient a.wave ${start0} --set span=0.16s --observed npy --backend ${backend} --threads 2 --out gb`,
      );
      return array("gb/gradient_c.npy");
    };
    const native = await gradientOn("native");
    for (const backend of ["js", "webgpu"])
      expect(gap(await gradientOn(backend), native)).toBeLessThan(1e-3);
  });

  test("passes verify on data from SU", () =>
    run("verify a.wave --set anomaly=0 --observed su --quiet"));

  test.each(["npz", "npz/run.npz", "segy", "su/trace.su"])(
    "reads its data from %s",
    async (data) => {
      expect(
        (await misfitOf(`gradient a.wave ${start0} --observed ${data} --out g2`)) / misfit,
      ).toBeCloseTo(1, 5);
    },
  );

  test("is declared by its own file's headers, and follows a change of that file", async () => {
    const fromHeaders = {
      shot: 'for g in gathers("copy.sgy") { shot { q = 1 Pa * ricker(15 Hz) * delta(g.source) } }',
      record: 'record trace = p at by_shot([g.receivers for g in gathers("copy.sgy")])',
    };
    write("headers.wave", smallModel({ ...streamer, ...fromHeaders }));
    const bytes = readFileSync(path("segy/trace.sgy"));
    write("copy.sgy", bytes);
    await run("run headers.wave --out again");
    expect(await array("again/trace.npy")).toEqual(await array("npy/trace.npy"));
    write("copy.sgy", bytes.subarray(0, 3600 + 6 * (240 + 4 * 201)));
    await run("run headers.wave --out again");
    expect((await array("again/trace.npy")).data.subarray(6 * 201).some(Boolean)).toBe(false);
    expect(await refusal("compare headers.wave")).toContain("receivers that differ by shot");
  });

  test("names data that do not match, or are too short or truncated", async () => {
    expect(await refusal("gradient a.wave --set shift=4m --observed segy")).toMatch(
      /geometry-mismatch.*no trace at x = 104 m, z = 15 m, for receiver 1 of trace in shot 1; the nearest is 4 m away/,
    );
    await run("gradient a.wave --set shift=4m --observed segy --assume tolerance=5m --out g2");
    expect(await refusal("gradient a.wave --observed segy --assume z=up")).toContain(
      "no source at x = 50 m, z = 20 m",
    );
    expect(await refusal("gradient a.wave --set span=0.5s --observed segy")).toContain(
      "ends at 0.4 s, but the records at 0.5 s",
    );
    write("cut.sgy", readFileSync(path("segy/trace.sgy")).subarray(0, 6000));
    expect(await refusal("gradient a.wave --observed cut.sgy")).toContain("truncated-file");
    write("both/trace.npy", "");
    write("both/trace.sgy", "");
    expect(await refusal("gradient a.wave --observed both")).toContain(
      "both trace.npy and trace.sgy",
    );
    write("trace.sgy", readFileSync(path("segy/trace.sgy")));
    write("self.wave", read("headers.wave").replaceAll("copy.sgy", "trace.sgy"));
    expect(await refusal("run self.wave --format segy --out .")).toContain("overwrites-input");
  });

  test.each([
    ["0.5ms", "npy"],
    ["4.5ms", "segy"],
  ])("takes data with a sample every %s from %s", async (sample, format) => {
    await run(
      `run a.wave --set dt0=${sample} --set span=0.6s --format ${format} --out rate-${format}`,
    );
    await run(`gradient a.wave ${start0} --observed rate-${format} --out g3`);
    expectBelow(
      gap(await array("g3/gradient_c.npy"), await array("g/gradient_c.npy")),
      1e-3,
      "gradient",
    );
  });

  test.skipIf(!hasSegyio)("is read by segyio and NumPy as it was written", async () => {
    for (const format of ["segy", "npz"])
      await run(`gradient a.wave ${start0} --observed npy --format ${format} --out g-${format}`);
    const found = python(`
a = np.load("npy/trace.npy")
traces = np.concatenate([a[0, :, 0], a[1, :3, 0]]).astype("f4")
result = {}
for name, f in [("segy", segyio.open("segy/trace.sgy", ignore_geometry=True)),
                ("su", segyio.su.open("su/trace.su", ignore_geometry=True, endian="little"))]:
    h = f.header[7]
    across, up = -h[T.SourceGroupScalar], -h[T.ElevationScalar]
    result[name] = [np.array_equal(f.trace.raw[:], traces), h[T.TRACE_SAMPLE_INTERVAL], h[T.FieldRecord], h[T.TraceNumber],
        h[T.SourceX] / across, h[T.SourceDepth] / abs(up), h[T.GroupX] / across, h[T.ReceiverGroupElevation] / abs(up), h[T.offset]]
g = np.load("g/gradient_c.npy")
with segyio.open("g-segy/gradient_c.sgy") as f:
    result["model"] = [np.array_equal(segyio.tools.cube(f)[0], g.astype("f4")), f.samples[1], bytes(f.text[0][:28]).decode()]
result["npz"] = [np.array_equal(np.load("npz/run.npz")["trace"], a), np.array_equal(np.load("g-npz/gradient.npz")["gradient_c"], g)]
show(result)`);
    const last = [true, 2000, 2, 3, 120.25, 20, 370.5, -18, 250];
    expect(found).toEqual({
      segy: last,
      su: last,
      model: [true, 10, "C 1 Undula, simulation small"],
      npz: [true, true],
    });
  });

  test.skipIf(!hasSegyio)(
    "takes shuffled, delayed IBM data in feet and map coordinates from segyio",
    async () => {
      await run("run a.wave --set dt0=1ms --set span=0.5s --out fine");
      python(`
a = np.load("fine/trace.npy")
rows = [(0, k, 50, 100 + 50 * k, 15) for k in range(5)] + [(1, k, 120.25, 170.5 + 100 * k, 12 + 3 * k) for k in range(3)]
spec = segyio.spec(); spec.format, spec.samples, spec.tracecount, spec.endian = 1, range(494), 8, "little"
feet = lambda metres: round(100 * metres / 0.3048)
with segyio.create("field.sgy", spec) as f:
    f.bin.update(hdt=1000, mfeet=2)
    for at, row in enumerate([5, 0, 7, 3, 1, 6, 4, 2]):
        shot, k, sx, gx, gz = rows[row]
        f.header[at] = {T.FieldRecord: 40 + shot, T.SourceGroupScalar: -100, T.ElevationScalar: -100, T.DelayRecordingTime: 7,
            T.SourceX: feet(5000 + 0.8 * sx), T.SourceY: feet(9000 + 0.6 * sx), T.SourceDepth: feet(20),
            T.GroupX: feet(5000 + 0.8 * gx), T.GroupY: feet(9000 + 0.6 * gx), T.ReceiverGroupElevation: -feet(gz)}
        f.trace[at] = a[shot, k, 0, 7:].astype("f4")`);
      const frame = "--assume origin=5km,9km --assume angle=36.8699deg";
      const { stderr } = await run(
        `gradient a.wave --set anomaly=0 --observed field.sgy ${frame} --out g4`,
      );
      expect(stderr).toMatch(/assumed .*little-endian[^]*late-data.*starts at 0.007 s/);
      expectBelow(
        gap(await array("g4/gradient_c.npy"), await array("g/gradient_c.npy")),
        1e-3,
        "gradient",
      );
    },
  );

  test("takes traces with no geometry in order, but only if their number fits", async () => {
    const { data } = await array("npy/trace.npy");
    const traces = [0, 1, 2, 3, 4, 5, 6, 7].map((at) => ({
      header: { 9: i32(at < 5 ? 1 : 2) },
      samples: data.subarray(at * 201, (at + 1) * 201),
    }));
    write("bare.sgy", segy(traces));
    const { stdout, stderr } = await run(`gradient a.wave --observed bare.sgy --quiet --out g5`);
    expect([stdout, stderr]).toEqual([
      expect.stringMatching(/^misfit (0|\S+e-\d\d) /),
      expect.stringContaining("assumed-geometry"),
    ]);
    write("bare.sgy", segy(traces.slice(1)));
    expect(await refusal("gradient a.wave --observed bare.sgy")).toContain("4 traces in one place");
  });
});

test.skipIf(!hasSegyio)(
  "a medium from segyio or NumPy's archives is that of the same array",
  async () => {
    python(`
v = (2000 + np.random.default_rng(1).integers(0, 300, (5, 4, 6))).astype("f4")
np.save("v.npy", v); np.savez("v.npz", v); np.savez_compressed("w.npz", rho=v / 2, vp=np.asfortranarray(v))
segyio.tools.from_array("v.sgy", v.copy())`);
    const loads = ['"v.npy"', '"v.sgy"', '"v.npz"', '"w.npz", key = "vp"'].map(
      (one) => `load(${one}, unit = "m/s")`,
    );
    const volume = {
      medium: `medium Acoustic(c = ${loads[0]} + 9 * (${loads.map((one, at) => `${at} * (${one} - ${loads[0]})`).join(" + ")}))`,
      domain: "domain x = 0 m .. 80 m, y = 0 m .. 60 m, z = 0 m .. 100 m",
      ...{ time: "time 0.1 s, sample = 2 ms", boundary: "boundary all = free" },
      shot: "shot { q = 1 Pa*m * ricker(15 Hz) * delta(30 m, 30 m, 30 m) }",
      record: "record trace = p at (50 m, 40 m, 70 m)",
      minimize: "minimize l2(trace, 0 * trace)",
    };
    write("mixed.wave", smallModel(volume));
    write("plain.wave", smallModel({ ...volume, medium: `medium Acoustic(c = ${loads[0]})` }));
    expect(await misfitOf("gradient mixed.wave --format segy --out v1")).toBe(
      await misfitOf("gradient plain.wave --out v2"),
    );
    const same =
      'np.array_equal(segyio.tools.cube("v1/gradient_c.sgy"), np.load("v2/gradient_c.npy").astype("f4"))';
    expect(python(`show(${same})`)).toBe(true);
  },
);

describe("a vector record at named stations", () => {
  const elastic = {
    ...{ ...plane, top, time, vary: "vary vs" },
    medium: "medium Elastic(vp = 3 km/s, vs = 1.7 km/s * (1 + anomaly), rho = 2000 kg/m^3)",
    shot: "shot { f = (1, 2) * 1e9 N/m * ricker(15 Hz) * delta(100 m, 100 m) }",
    record: 'record trace = u at points("STATIONS")',
  };
  let size: number;
  beforeAll(async () => {
    write("STATIONS", "S1 XX 300.0 200.0 0.0 0.0\nS2 XX 250.0 30.0 0.0 0.0\n");
    write("e.wave", smallModel(elastic));
    await run("run e.wave --out e");
    size = await misfitOf(`gradient e.wave ${start0} --observed e --out ge`);
    const { data } = await array("e/trace.npy");
    ["S1.BHE", "S1.BHZ", "S2.BHE", "S2.BHZ"].forEach((name, at) => {
      const [station, channel] = name.split(".");
      // Ten quiet samples come first, and Z counts upwards.
      const samples = [...new Array(10).fill(0), ...data.subarray(at * 201, (at + 1) * 201)];
      const upwards = samples.map((value) => (channel === "BHZ" ? -value : value));
      write(
        `sac/${name}.sac`,
        sac(upwards, { station, channel, interval: 0.002, begin: 0.98, origin: 1 }),
      );
    });
  });
  const shareOf = async (data: string) =>
    (await misfitOf(`gradient e.wave --observed ${data} --out ge`)) / size;

  test("goes through a SEG-Y file for each component, or one with sensor codes", async () => {
    await run("run e.wave --format segy --out es");
    expect(await shareOf("es")).toBeLessThan(1e-12);
    const [x, z] = ["x", "z"].map((suffix) => readFileSync(path(`es/trace.${suffix}.sgy`)));
    expect(await shareOf(write("3c.sgy", Buffer.concat([z, x.subarray(3600)])))).toBeLessThan(
      1e-12,
    );
    expect(await refusal("gradient e.wave --observed es/trace.z.sgy")).toContain(
      "no traces marked for trace.x",
    );
  });

  test("is read from SAC, once the way of z is stated", async () => {
    expect(await refusal("gradient e.wave --observed sac")).toContain("z=down or z=up");
    expect(await shareOf("sac --assume z=down")).toBeLessThan(1e-12);
    expect(await refusal("gradient e.wave --observed sac/S1.BHE.sac")).toContain(
      "no channel fits trace.z",
    );
  });

  test.skipIf(!hasSac2mseed)("is read from libmseed's miniSEED, where a gap is named", async () => {
    const files = ["S1.BHE", "S1.BHZ", "S2.BHE", "S2.BHZ"].map((name) => path(`sac/${name}.sac`));
    expect(
      spawnSync("sac2mseed", ["-e", "4", "-r", "256", "-o", path("all.mseed"), ...files]).status,
    ).toBe(0);
    expect(await refusal("gradient e.wave --observed all.mseed")).toContain(
      "begin at 2021-03-04T05:06:08.23Z",
    );
    const stated = "--assume z=down --assume start=2021-03-04T05:06:08.25";
    expect(await shareOf(`all.mseed ${stated}`)).toBeLessThan(1e-12);
    const bytes = readFileSync(path("all.mseed"));
    write("gap.mseed", Buffer.concat([bytes.subarray(0, 256), bytes.subarray(512)]));
    expect(await refusal(`gradient e.wave --observed gap.mseed ${stated}`)).toMatch(
      /broken-data.*XX.S1..BHE has a gap of 0.\d+ s/,
    );
  });

  test("stays .npy where 4-byte floats would lose it", async () => {
    write("faint.wave", smallModel({ ...elastic, shot: elastic.shot.replace("1e9", "1e-30") }));
    expect((await run("run faint.wave --format su --out faint")).stderr).toContain("unfit-format");
    expect(["trace.npy", "trace.x.su"].map((name) => existsSync(path(`faint/${name}`)))).toEqual([
      true,
      false,
    ]);
  });
});

test.skipIf(!hasSac2mseed)(
  "every encoding and byte order of libmseed gives the samples that went in",
  () => {
    // The steps take from 1 bit to 23, so that each of Steim's packings occurs.
    const samples = Array.from(
      { length: 3000 },
      (_, at) => Math.round(2 ** ((at / 40) % 22) * Math.sin(at * at)) + 0,
    );
    write("steps.sac", sac(samples));
    for (const encoding of ["3", "4", "10", "11"]) {
      for (const order of ["0", "1"]) {
        const [from, to] = [path("steps.sac"), path(`steps-${encoding}-${order}`)];
        expect(
          spawnSync("sac2mseed", [
            "-s",
            "1",
            "-e",
            encoding,
            "-b",
            order,
            "-r",
            "512",
            "-o",
            to,
            from,
          ]).status,
        ).toBe(0);
        const { seismograms, found } = readSeismograms(openFile(to));
        expect(found.encodings).toEqual([
          expect.stringContaining(order === "0" ? "little" : "big"),
        ]);
        expect(seismograms.map((one) => [one.interval, ...one.samples])).toEqual([
          [0.01, ...samples],
        ]);
        // And the SAC files of the same library.
        expect(
          spawnSync("mseed2sac", ["-O", "-f", order === "0" ? "3" : "4", to], { cwd: path("") })
            .status,
        ).toBe(0);
        const [back] = readSeismograms(
          openFile(path("XX.STA..BHZ.D.2021.063.050607.SAC")),
        ).seismograms;
        expect([back.epoch + back.start, ...back.samples]).toEqual([1614834367.25, ...samples]);
      }
    }
  },
);

test("a measured wavelet gives the traces of the formula that it samples", async () => {
  const ricker = (t, a = (Math.PI * 15 * (t - 0.1)) ** 2) => (1 - 2 * a) * Math.exp(-a);
  const rows = Array.from({ length: 60 }, (_, at) =>
    `${4 * at};${ricker(0.004 * at)}`.replace(".", ","),
  );
  write("wavelet.csv", `Near-field hydrophone\n\nTime (ms);p (Pa)\n${rows.join("\n")}`);
  write("formula.wave", smallModel());
  write(
    "measured.wave",
    smallModel({ shot: 'shot { q = wavelet("wavelet.csv") / 1 m * delta(200 m) }' }),
  );
  for (const name of ["formula", "measured"])
    await run(`run ${name}.wave --precision f64 --out ${name}`);
  expectBelow(
    gap(await array("measured/trace.npy"), await array("formula/trace.npy")),
    1e-4,
    "traces",
  );
});

test("info knows each kind of file", async () => {
  write(
    "kinds/mirror.wave",
    smallModel({ vary: "mirror inner = (x > 300 m) * (x < 400 m)", minimize: "" }),
  );
  await run("run kinds/mirror.wave --out kinds");
  const line =
    "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n2\n1 0 0 0\n2 5 0 0\n$EndNodes\n$Elements\n1\n1 1 2 0 1 1 2\n$EndElements\n";
  const expected = [
    ["kinds/mirror.wave", { format: "Undula program", simulations: [{ name: "small", shots: 1 }] }],
    ["kinds/inner.mirror", { format: "Undula mirror", name: "inner", shots: 1 }],
    ["kinds/trace.npy", { shape: [1, 2, 1, 151], type: "f64" }],
    ["npz/run.npz", { arrays: [{ key: "trace", shape: [2, 5, 1, 201] }] }],
    ["su/trace.su", { format: "SU", gathers: 2, sources: { x: { min: 50, max: 120.25 } } }],
    [write("kinds/line.msh", line), { format: "Gmsh mesh", dimensions: 1, elements: 1 }],
    [
      write("kinds/unnamed", sac([1, -2])),
      { format: "SAC", runs: [{ values: { min: -2, max: 1 } }] },
    ],
    [write("kinds/day", miniSeed([4], 0)), { format: "miniSEED", breaks: [] }],
    [
      write("kinds/t.csv", "x;z\n1,5;2"),
      { separator: "semicolons", decimalMark: "comma", rows: 1 },
    ],
    [
      write("kinds/v.bin", new Uint8Array(Float32Array.of(1500, 2.5).buffer)),
      { values: { min: 2.5, max: 1500 } },
    ],
  ] as const;
  for (const [name, found] of expected)
    expect(await info(name)).toMatchObject({ format: 1, found });
  expect((await run("info su/trace.su")).stdout).toMatch(
    /^interval +0.002 s$[^]*^assumed +little-endian/m,
  );
});

test("a file of 2 GB is indexed, and one shot read from it, in under 300 MB", async () => {
  const [shots, receivers, samples] = [500, 240, 4200];
  const stride = 240 + 4 * samples;
  const descriptor = openSync(path("large.sgy"), "w");
  writeSync(descriptor, block(3600, { 3217: 2000, 3221: samples, 3225: 5, 3501: 0x100 }));
  for (let index = 0; index < shots * receivers; index++) {
    const [shot, receiver] = [Math.floor(index / receivers), index % receivers];
    const place = {
      41: i32(-15),
      49: i32(20),
      73: i32(25 * shot),
      81: i32(25 * shot + 10 * receiver),
    };
    const mark = { 241: ["Float32", index] };
    writeSync(
      descriptor,
      block(244, { 9: i32(shot + 1), ...place, 115: samples, ...mark }),
      0,
      244,
      3600 + index * stride,
    );
  }
  ftruncateSync(descriptor, 3600 + shots * receivers * stride);
  closeSync(descriptor);

  write(
    "peak.cjs",
    "process.on('exit', () => console.error('peak', process.resourceUsage().maxRSS))",
  );
  const measured = async (line: string) => {
    const args = ["--require", path("peak.cjs"), program, ...line.split(" ")];
    const { stdout, stderr } = await succeeds(start(process.execPath, args, path("")).done);
    return { stdout, megabytes: (1024 * Number(/peak (\d+)/.exec(stderr)[1])) / 1e6 };
  };
  const { stdout, megabytes } = await measured("info large.sgy --shot 500 --json");
  const shot = { number: 500, traces: 240, values: { min: 0, max: 119_999 } };
  expect(JSON.parse(stdout).found).toMatchObject({ traces: 120_000, gathers: 500, shot });
  expectBelow(megabytes, 300, "MB for info");

  const last = {
    domain: "domain x = 12400 m .. 14900 m, z = 0 m .. 100 m",
    shot: "shot { q = 0.001 Pa * ricker(15 Hz) * delta(12475 m, 20 m) }",
    record: "record trace = p at line((12475 m, 15 m), (14865 m, 15 m), 240)",
  };
  write("large.wave", smallModel(last));
  // The first run compiles, which is not what is measured.
  await run("gradient large.wave --observed large.sgy --out large");
  const solved = await measured("gradient large.wave --observed large.sgy --out large");
  const marks = Array.from({ length: 240 }, (_, at) => (119_760 + at) ** 2).reduce((a, b) => a + b);
  expect(Number(/misfit (\S+)/.exec(solved.stdout)[1]) / (0.001 * marks)).toBeCloseTo(1, 9);
  expectBelow(solved.megabytes, 300, "MB for a gradient");
});
