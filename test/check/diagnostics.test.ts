import { describe, expect, test } from "vitest";
import { check, covered, faults, program, rendered } from "./support.js";

describe("exact text", () => {
  test("a unit error in a stretch that nothing uses", () => {
    const text = `# A layer.
stretch layer(f) {
  let d = 3 * speed / width * depth^2
  return 1 + d
}`;
    expect(rendered(text, { path: "layer.wave" })).toBe(
      `error[unit-mismatch]: cannot add 1/s to a dimensionless value
 --> layer.wave:4:10
  |
4 |   return 1 + d
  |          ^^^^^ d has unit 1/s
  = help: a stretch is dimensionless; divide d by a frequency such as iw
`,
    );
  });

  test("a misspelt name", () => {
    expect(rendered("const w = rickr(10 Hz)")).toBe(
      `error[unknown-name]: unknown name \`rickr\`
 --> main.wave:1:11
  |
1 | const w = rickr(10 Hz)
  |           ^^^^^
  = help: did you mean \`ricker\`?
`,
    );
  });

  test("an error inside the library is shown at the user's call", () => {
    expect(rendered("const w = ricker(10 m)").replace(/wave:\d+:\d+\n {2}=/, "wave\n  =")).toBe(
      `error[unit-mismatch]: cannot subtract 1/m from s
 --> main.wave:1:11
  |
1 | const w = ricker(10 m)
  |           ^^^^^^^^^^^^ 10 m has unit m
  = note: this arises inside \`ricker\`, in \`(t - delay)\` at library/wavelets.wave
  = help: check the arguments of \`ricker\`
`,
    );
  });

  test("an error inside a user's function names the call", () => {
    expect(rendered("fn f(a) { return a + 1 s }\nconst b = f(2 m)\n" + used("b"))).toBe(
      `error[unit-mismatch]: cannot add s to m
 --> main.wave:1:18
  |
1 | fn f(a) { return a + 1 s }
  |                  ^^^^^^^ a has unit m, and 1 s has unit s
  = note: \`f\` is called from main.wave:2:11
  = help: the units differ by a factor in m/s
`,
    );
  });

  test("a source with the wrong unit", () => {
    const [error] = check(program({ shot: "shot { q = 1 Pa * ricker(5 Hz) }" })).diagnostics;
    expect(error.message).toBe("`q` must have unit Pa/m^2, but it has unit Pa");
    expect(error.help).toBe("a factor in 1/m^2 is missing");
  });

  test("a field in a shot", () => {
    const [{ help }] = check(program({ shot: "shot { q = p }" })).diagnostics;
    expect(help).toBe(
      "`p` belongs to `Acoustic`, and only records and snapshots see it from outside",
    );
  });

  test("a cycle of consts shows the chain", () => {
    const { diagnostics } = check("const a = b + 1\nconst b = 2 * c\nconst c = a");
    expect(diagnostics.map(({ message }) => message)).toEqual([
      "`a` is defined in terms of itself: a -> b -> c -> a",
    ]);
  });

  test.each([
    [{ medium: "medium Acustic(c = 1 m/s)" }, "Acoustic"],
    [{ medium: "medium Acoustic(cc = 1 m/s)" }, "c"],
    [{ boundary: "boundary all = fre" }, "free"],
    [{ method: "method fd(spasing = 1 m)" }, "spacing"],
    [{ shot: "shot { qq = 0 }" }, "q"],
    [{ more: "vary cc" }, "c"],
    [{ more: "minimize l2(trace, observed.trase)" }, "trace"],
    [{ top: "model M {\nfield u: vectr\ndt(u) = 0\n}" }, "vector"],
  ])("%o suggests %s, and causes no other error", (parts, name) => {
    const { diagnostics } = check(program(parts));
    expect(diagnostics.map(({ help }) => help)).toEqual([`did you mean \`${name}\`?`]);
  });
});

const used = (name) => program({ lets: `let kept = ${name}` });

describe("one run", () => {
  test("reports every error once, in order, syntax errors included", () => {
    const text = program({
      top: "const broken = 1 +* 2\nconst f0 = 1 Hz + 1 m",
      medium: "medium Acoustic(c = 2 km)",
      method: "method fd(10 m * broken, order = 3 m + 1)",
      time: "time -1 s",
      shot: "for k in 1..50 { shot { q = ricker(f0) * nothing } }",
    });
    const { simulations, diagnostics } = check(text + text.slice(text.indexOf("simulation")));
    expect(diagnostics.map(({ span }) => covered(span))).toEqual([
      ...["*", "1 Hz + 1 m", "2 km", "3 m + 1", "-1 s", "nothing", "main"],
    ]);
    expect(simulations).toEqual([]);
  });

  test("keeps the simulations that are clean", () => {
    const other = program({ time: "time f0" }).replace("main", "other");
    const { simulations, diagnostics } = check(program({ top: "const f0 = 1 Hz" }) + other);
    expect(simulations.map(({ name }) => name)).toEqual(["main"]);
    expect(diagnostics).toHaveLength(1);
  });

  test("reports a fault that two simulations share once", () => {
    const text = used("bad") + used("bad").replace("main", "other") + "const bad = 1 / 0";
    expect(faults(text)).toEqual(["non-finite: 1 / 0"]);
    expect(check(text).simulations).toEqual([]);
  });

  test.each([
    { medium: "medium Acoustic(c = )" },
    { medium: "medum Acoustic(c = 1 m/s)" },
    { domain: "domain x = 0 m .. , z = 0 m .. 1 m" },
    { boundary: "boundary all = pml(classical, width = * 2)" },
    { lets: "let a = * 2", time: "time a" },
    { record: "record trace = p * at [0]", more: "minimize l2(trace, observed.trace)" },
    { shot: "for k in 1 .. * 2 { shot { q = 0 } }" },
    { top: "fn f(a,, b) { return a }", time: "time f(1 s)" },
    {
      top: "model M {\nparam c [m/]\nfield p\nsource q [Pa/m^2]\ndt(p) = c\nboundary free { p = }\n}",
      medium: "medium M(c = 1 m/s)",
      more: "vary c",
    },
  ])("adds nothing to the syntax errors of %o", (parts) => {
    const { diagnostics, simulations } = check(program(parts));
    const ours = /^(unknown-(name|arg|bound|param|source)|missing-(arg|stat|bound))|mismatch/;
    expect(diagnostics.length).toBeGreaterThan(0);
    expect(diagnostics.filter(({ code }) => ours.test(code))).toEqual([]);
    expect(simulations).toEqual([]);
  });
});

describe("declarations that nothing uses", () => {
  test.each([
    ["fn f(a) { return a + typo }", "unknown-name: typo"],
    ["fn f(a = 1 m + 1) { return a }", "unit-mismatch: 1 m + 1"],
    ["fn f(a, a) { return a }", "duplicate-name: a"],
    ["fn f(a) { let b = a }", "missing-return: f"],
    ["fn f(a) {\nreturn a\nlet b = a\n}", "unreachable: let b = a"],
    ["const a = 1\nfn a() { return 1 }", "duplicate-name: a"],
    ["stretch s() { return width }", "unit-mismatch: width"],
    ["stretch s() { return 1 + x / width }", "not-allowed-here: 1 + x / width"],
    ["fn f() { return depth }", "unknown-name: depth"],
    ["rheology r(tau = 1 s) { return iw }", "unit-mismatch: iw"],
    ["rheology r() { return I }", "rank-mismatch: I"],
    ["model M {\nfield p\ndt(p) = p\n}", "unit-mismatch: dt(p) = p"],
    ["model M {\nfield p, p\ndt(p) = 0\n}", "duplicate-name: p"],
    ["model M { param c }", "empty-model: M"],
    ["model M {\nfield p\ndt(p) = 0\nboundary b { p = 1 m }\n}", "unit-mismatch: p = 1 m"],
  ])("%s", (text, fault) => {
    expect(faults(text)).toEqual([fault]);
  });

  test("a default that every call overrides is checked too", () => {
    const text = "fn f(a = typo) { return a }\n" + used("f(1)");
    expect(faults(text)).toEqual(["unknown-name: typo"]);
  });

  test.each([
    "model M {\nfield u: vector\ndt(u) = curl(u) * 1 m/s\n}",
    "model M {\nfield u: vector\ndt(u) = (u.y, u.x) / 1 s\n}",
    "const a = (1,) + grad(x)",
    "misfit m(a, b) { return integral((a.z - observed.any)^2 * t) }",
  ])("%s passes in some domain", (text) => {
    expect(faults(text)).toEqual([]);
  });
});
