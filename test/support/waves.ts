import { analyze } from "../../compiler/analyze.js";
import { evaluate } from "../../compiler/ir/walk.js";
import { analyzeWaves } from "../../compiler/waves/report.js";

export function discreteOf(text: string) {
  const { simulations, diagnostics } = analyze({ path: "test.wave", text });
  if (simulations.length === 0) throw new Error(diagnostics.map((own) => own.message).join("\n"));
  return simulations[0];
}

/** The analysis of a file whose medium is given by formulas, with the `step` and `speed` of a run. */
export function wavesOf(text: string, { step, speed, ...request }) {
  const discrete = discreteOf(text);
  const names = discrete.grid.axes.map(({ name }) => name);
  const read = ({ values }, at, position) =>
    evaluate(values[at], ({ name }) => position[names.indexOf(name)]);
  return analyzeWaves(discrete, { band: 0, read, choices: { step, speed }, ...request });
}

/** Martin, Komatitsch and Gedney (2008), in GPa and kg/m^3. */
export const crystals = {
  apatite: { c11: 140, c33: 167, c13: 66, c55: 66.3, rho: 3200 },
  zinc: { c11: 165, c33: 62, c13: 50, c55: 39.6, rho: 7100 },
};

export const crystalMedium = ({ c11, c33, c13, c55, rho }) =>
  `Anisotropic(voigt(c11 = ${c11} * 1 GPa, c33 = ${c33} * 1 GPa, c13 = ${c13} * 1 GPa, c55 = ${c55} * 1 GPa), rho = ${rho} kg/m^3)`;
