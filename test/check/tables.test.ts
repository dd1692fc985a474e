import { describe, expect, test } from "vitest";
import { analyze } from "../../compiler/analyze.js";
import { encodeNpy } from "../../runtime/files/npy.js";
import { i32, sac, segy } from "../support/trace-files.js";
import { domains, program, rendered, simulationOf } from "./support.js";

const bytesOf = (content) =>
  typeof content === "string" ? new TextEncoder().encode(content) : content;
const withPoints = (call, parts = {}) =>
  program({ record: `record trace = p at ${call}`, ...parts });

function recordOf(content, call = 'points("t.csv")', parts = {}) {
  const { points, stations } = simulationOf(withPoints(call, parts), {
    files: { "t.csv": content },
  }).records[0];
  return { points, stations };
}

describe("a table", () => {
  const clean = "name,x,z\nA,100.5,1200\nB,300,40.25\n";
  const points = [
    [100.5, 1200],
    [300, 40.25],
  ];

  test.each([
    ["nothing odd", clean],
    ["a byte-order mark and Windows line ends", `\ufeff${clean.replaceAll("\n", "\r\n")}`],
    ["UTF-16 and tabs", Buffer.from(`\ufeff${clean.replaceAll(",", "\t")}`, "utf16le")],
    ["big-endian UTF-16 with no mark", Buffer.from(clean, "utf16le").swap16()],
    ["Windows-1252", Buffer.from(`Géophones\n${clean}`, "latin1")],
    ["semicolons and decimal commas", "sep=;\nname;x;z\nA;100,5;1.200\nB;300;40,25"],
    ["quoted decimal commas", 'name,x,z\nA,"100,5","1 200"\nB,300,"40,25"'],
    ["spaces and decimal commas", "A 100,5 1200\nB   300\t40,25"],
    [
      "titles, blank rows and a note",
      `Line 7,,\nShot in 2019\n\n,,\n${clean.replace("\nB", "\n\n,,\nB")}\nChecked\n`,
    ],
    ["any case and order", ' Z ,"X",Remark,STATION\n1200,100.5,"a, b",A\n40.25,300,,B'],
    ["a repeated header", clean.replace("\nB", "\nname,x,z\nB")],
    ["units in its header", "name  x (km)  z_cm\nA 0.1005 1.2D5\nB .3 4025"],
    ["a row of units", "name,x,z\n,km,m\nA,0.1005,1200\nB,0.3,40.25"],
    [
      "its header in a comment",
      "# made today\n# name z x\nA 1200 100.5\n# C 1 1\nB 40.25 300 # new",
    ],
    ["a count in its first line", "2\nA 100.5 1200\nB 300 40.25"],
    ["one y for all", "name,x,y,z\nA,100.5,7,1200\nB,300,7,40.25"],
  ])("with %s gives its points", (_, content) => {
    expect(recordOf(content)).toEqual({ points, stations: ["A", "B"] });
  });

  test("of SPECFEM's gives x and z, or in 3-D y before x", () => {
    const text = "S0001 AA 100.5 1200.0 0.0 0.0\nS0002 AA 3.d2 40.25 0.0 0.0\n";
    expect(recordOf(text)).toEqual({ points, stations: ["AA.S0001", "AA.S0002"] });
    expect(recordOf("X1 DB 2000 500 77 30", undefined, { domain: domains[3] }).points).toEqual([
      [500, 2000, 30],
    ]);
  });

  test("takes stated columns, units and marks", () => {
    const call = 'points("t.csv", "km", ["b", 1], decimal = "comma")';
    expect(recordOf("a;b\n1,234;0,5", call).points).toEqual([[500, 1234]]);
    const rows = '[(x0, 0 m) for x0 in column("t.csv", "Off Set")]';
    expect(recordOf("offset [ft]\n10\n20", rows).points).toEqual([
      [3.048, 0],
      [6.096, 0],
    ]);
  });

  test.each([
    ["x;z\n1,234;5", "1,234 on line 2 may mean 1234 or 1.234"],
    ["x;z\n1.234;5", "1.234 on line 2 may mean 1.234 or 1234"],
    ["x;z\n1.5;2\n1,5;2", "line 2 has a decimal point in 1.5, but line 3 a decimal comma in 1,5"],
    ["x,z\n1,5,2,5\n3,5,4,5", "4 columns of numbers"],
    ["x,z\n1,2\n3,4\n5,5,6", "line 4 has 3 cells, but the header has 2"],
    ["1O0,2\n3,4\n5,6", 'on line 1, column 1 holds "1O0"'],
    ["x,z\n1O0,2O\n3,4\n5,6", 'on line 2, column "x" holds "1O0"'],
    ["#N/A,2\n3,4\n5,6", 'on line 1, column 1 holds "#N/A"'],
    ["NaN NaN\n3 4\n5 6", 'on line 1, column 1 holds "NaN"'],
    ["100\n3 4\n5 6", "line 1 has 1 cell, but most have 2"],
    ["x,z\n1,2\n3,\n5,6", 'on line 3, column "z" is empty'],
    ["n,x,z\nA,1,2\nB,3,4\nTotal,4,6", "line 4 sums up the others"],
    ["x,X,z\n1,2,3", 'columns 1 and 2 are both called "x"'],
    ["x,y,z\n1,2,3\n1,5,3", "its points differ in y, which the domain lacks"],
    ["lat,lon\n1,2", "project latitudes and longitudes"],
    ["x (s),z\n1,2", "is in s, not in m"],
    ["x (furlong),z\n1,2", '"furlong", which is no unit'],
    ["S1 AA 1 2 0 5", "line 1 is buried"],
    ["x,z\n", "no row of numbers"],
    ["\0\x01\x02\x03\x04\x05\x06\x07\0\0\x01", "it is not text"],
  ])("%j is refused by name", (content, message) => {
    expect(rendered(withPoints('points("t.csv")'), { files: { "t.csv": content } })).toContain(
      message,
    );
  });

  test("may not contradict the unit of the call", () => {
    const files = { "t.csv": "x (km),z (km)\n1,1" };
    expect(rendered(withPoints('points("t.csv", "m")'), { files })).toContain(
      'is in "km", and not in this unit',
    );
  });
});

describe("gathers", () => {
  const trace = (record, [sx, sy], [gx, gy], kind = 1) => ({
    header: {
      9: i32(record),
      29: kind,
      41: i32(-15),
      49: i32(5),
      73: i32(sx),
      77: i32(sy),
      81: i32(gx),
      85: i32(gy),
    },
    samples: [0],
  });
  const along = (distance) => [5000 + 0.8 * distance, 7000 + 0.6 * distance];
  const lines = [
    [1, 100, 200],
    [1, 100, 300, 2],
    [1, 100, 400],
    [2, 500, 600],
  ];
  const files = {
    "a.sgy": segy(lines.map(([n, from, to, kind]) => trace(n, along(from), along(to), kind))),
  };
  const survey = (settings, lists = "[g.receivers for g in all]") =>
    withPoints(`by_shot(${lists})`, {
      lets: `let all = gathers("a.sgy"${settings})`,
      shot: "for g in all { shot { q = g.number * 1 Pa * ricker(9 Hz) * delta(g.source) } }",
    });
  const frame = ", origin = [5 km, 7 km], angle = atan2(3, 4)";

  test("give each shot its source and its live receivers, along a slanting line", () => {
    const { simulations } = analyze(
      { path: "a.wave", text: survey(frame) },
      { readImport: (path) => files[path] },
    );
    expect(simulations[0].shots.map(([{ at, amplitude }]) => [...at, ...amplitude])).toEqual([
      [100, 5, 1],
      [500, 5, 2],
    ]);
    expect(simulations[0].simulation.records[0].byShot).toEqual([
      [
        [200, 15],
        [400, 15],
      ],
      [[600, 15]],
    ]);
  });

  test("that the domain cannot hold, or that do not fit the shots, are refused", () => {
    expect(rendered(survey(""), { files })).toMatch(/spread over 300 m along y[^]*about 36.87 deg/);
    expect(rendered(survey(frame, "[all[0].receivers]"), { files })).toContain(
      "1 list of points, but the simulation has 2 shots",
    );
    expect(
      rendered(survey(frame), { files: { "a.sgy": files["a.sgy"].subarray(0, 4000) } }),
    ).toContain("truncated-file");
    expect(rendered(survey(""), { files: { "a.sgy": segy([{ samples: [0] }]) } })).toContain(
      "no live traces with positions",
    );
  });

  test("must pair up within a misfit in every shot", () => {
    const more = "record other = p at [0, 0]\nvary c\nminimize l2(trace + other, observed.trace)";
    const text = survey(frame).replace(/\}\n$/, `${more}\n}`);
    expect(rendered(text, { files })).toContain(
      "`trace` has 1 point and `other` has 2 points in shot 2",
    );
  });
});

describe("a measured wavelet", () => {
  const pulse = (t) => Math.exp(-(((t - 0.1) / 0.02) ** 2));
  const times = Array.from({ length: 51 }, (_, at) => at * 0.004);
  const samples = times.map(pulse);
  const files = {
    "w.csv": `time (ms);p (kPa)\n${times.map((t) => `${Math.round(1000 * t) - 100};${pulse(t) / 1000}`).join("\n")}`,
    "w.txt": samples.join("\n"),
    "w.npy": encodeNpy({ shape: [51], data: Float64Array.from(samples) }),
    "w.sgy": segy([{ samples: samples.map(() => 1) }, { samples, header: { 109: 30 } }], {
      3217: 4000,
    }),
    "w.sac": sac(samples, { interval: 0.004, begin: 2.013, origin: 2 }),
    "uneven.csv": "0 1\n1 2\n3 1",
  };
  const analysed = (value) =>
    analyze(
      { path: "a.wave", text: program({ shot: `shot { q = ${value} * delta(500 m, 500 m) }` }) },
      { readImport: (path) => bytesOf(files[path]) },
    );

  test.each([
    ['wavelet("w.csv", delay = 0.1 s)', pulse],
    ['wavelet("w.txt", "Pa", interval = 4 ms)', pulse],
    ['wavelet("w.npy", "Pa", 7 ms, 4 ms)', (t) => pulse(t - 0.007)],
    ['wavelet("w.sgy", "Pa", trace = 2)', (t) => pulse(t - 0.03)],
    ['wavelet("w.sac", "Pa")', (t) => pulse(t - 0.013)],
    ['dt(wavelet("w.txt", "Pa", interval = 4 ms)) * 10 ms', (t) => -50 * (t - 0.1) * pulse(t)],
  ])("%s has the right value at each time", (value, exact) => {
    const [{ amplitude, wavelet }] = analysed(value).simulations[0].shots[0];
    const { samples: fine, interval } = wavelet.operator;
    const errors = fine.map((sample, at) => Math.abs(amplitude[0] * sample - exact(at * interval)));
    expect([fine.length * interval > 0.2, Math.max(...errors) < 2e-5]).toEqual([true, true]);
  });

  test.each([
    ['wavelet("w.csv")', "has begun by t = -0.04 s"],
    ['wavelet("w.txt", "Pa")', "gives no times"],
    ['wavelet("w.sgy", "Pa")', "holds 2 traces"],
    ['wavelet("w.sac", "Pa", interval = 1 ms)', "a sample every 0.004 s"],
    ['wavelet("uneven.csv", "Pa")', "do not rise evenly, by line 2"],
    ['wavelet("w.sac", "Pa") * ricker(5 Hz)', "another function of time"],
    ['1 Pa * exp(wavelet("w.sac"))', "a sum of terms"],
  ])("%s is refused", (value, message) => {
    expect(
      analysed(value)
        .diagnostics.map((each) => each.message)
        .join(),
    ).toContain(message);
  });
});
