/** Loads the kernels of a strategy that has its own, and refuses a problem that does not suit it. */
import { streamed } from "../../arrays/streams.js";
import { summarize } from "../../arrays/summary.js";
import { UndulaError } from "../../errors.js";
import { short } from "../../format.js";
import { rangeInPool } from "../../grid.js";
import type { AdjointProgram } from "../../simulation.js";
import { countOf } from "../../storage/selection.js";
import { costs } from "../../storage/stocks.js";
import type { Settings, Strategy, StrategyChoice } from "../../storage/strategies.js";
import type { FactsOf, Obstacle, Reversal, Term, VariantName } from "../../storage/variants.js";
import { footprintOf, widthOf } from "../footprint.js";
import { badInput } from "../options.js";
import type { Candidate, Setting } from "../planning.js";
import { compressionSettings, layOut } from "./compressed.js";
import { driftingOf, probeCount } from "./drift.js";

const refusals = {
  reversal: ["not-reversible", "use `binomial` or `parsimonious`, which are exact for any model"],
  compression: ["bad-input", "use `binomial`, `parsimonious`, `reverse` or `carfs`"],
  superposition: [
    "not-self-adjoint",
    "use `binomial`, which is exact for any model, or `reverse` if the interior is lossless",
  ],
} as const;

async function load<Name extends VariantName>(
  { options }: Setting,
  base: AdjointProgram,
  name: Name,
  strategy: Strategy,
): Promise<{ program: AdjointProgram; facts: FactsOf[Name] }> {
  const loader = base.variants[name];
  if (!loader) {
    const help = "use `binomial`, `parsimonious`, `reverse` or `carfs`, or Gauss-Newton's product";
    throw badInput(`\`${strategy}\` cannot give the full Hessian's product`, help);
  }
  await options.onImport?.(`${base.kernels.code.name}-${name}`);
  const variant = await loader();
  if ("obstacle" in variant) {
    const { term, reason, place }: Obstacle["obstacle"] = variant.obstacle;
    const [code, help] = refusals[name];
    throw new UndulaError(code, `\`${strategy}\` cannot be used: ${term} ${reason}`, help, place);
  }
  const { facts, ...parts } = variant;
  return { program: { ...base, ...parts }, facts };
}

/** Rounding alone leaves less than this of a loss in a step. */
const lossless = 1e-12;

function fastestLoss(
  { compute, inputs }: Setting,
  { losses, growth }: Reversal,
): (Term & { rate: number }) | undefined {
  const summaries = compute(() => summarize(streamed(() => growth(inputs)).values()));
  const rated = losses.map((loss, at) => ({ ...loss, rate: summaries[at].magnitude }));
  return rated.filter(({ rate }) => rate > lossless).sort((a, b) => b.rate - a.rate)[0];
}

async function reversing(
  setting: Setting,
  base: AdjointProgram,
  asked: Settings<"reverse" | "carfs">,
): Promise<Candidate> {
  const { program, facts } = await load(setting, base, "reversal", asked.name);
  const { band, outline, domain } = setting;
  const { step } = outline.choices;
  const loss = fastestLoss(setting, facts);
  if (loss && asked.name === "reverse") {
    throw new UndulaError(
      "not-reversible",
      `\`reverse\` cannot be used: ${loss.term} loses energy inside the domain, so running backwards would multiply errors by e every ${short(step / loss.rate, 2)} s`,
      "use `carfs`, which replays when they grow, or `binomial`, which is exact",
      loss.place,
    );
  }
  const most = Math.max(1, Math.floor(1 / (2 * band * step)));
  if ((asked.decimate ?? 1) > most) {
    const message = `decimate = ${asked.decimate} keeps too few steps for sources that reach ${short(band, 2)} Hz`;
    throw badInput(message, `the most is ${most}, and half of that is accurate`);
  }
  const [width, links] = [widthOf(setting), domain.links ?? []];
  const entries = facts.sets.reduce((total, { selection, probes }) => {
    const count = countOf(selection, links);
    return total + (probes ? probeCount(count, loss !== undefined) : count);
  }, 0);
  const { working, ...sizes } = footprintOf(setting, program);
  const { layers, boundary } = facts;
  const drifting = driftingOf(asked, outline.precision, loss?.rate ?? 0);
  const reversal = {
    ...{ ...sizes, drifting },
    // An entry has its indices, its channel and its weight.
    working: working + entries * (4 * program.kernels.code.layout.shape.length + 12),
    boundary: width * boundary.length,
    layerCheckpoint: width * (layers?.size ?? 0),
    layerWork: layers?.share ?? 0,
    boundaryWork: (costs.scatteredPoint * width * boundary.length) / sizes.checkpoint,
  };
  return { program, facts: { ...facts, drifting } as Reversal, needs: { reversal } };
}

async function compressing(
  setting: Setting,
  base: AdjointProgram,
  asked: Settings<"compress">,
): Promise<Candidate> {
  const { program, facts } = await load(setting, base, "compression", asked.name);
  const settings = compressionSettings(
    asked,
    setting.band * setting.outline.choices.step,
    setting.outline.steps,
  );
  const width = widthOf(setting);
  const { snapshot } = layOut(program.simulation, facts, settings, width);
  const { working, ...sizes } = footprintOf(setting, program);
  const longest = Math.max(
    0,
    ...facts.values.map(({ array }) => rangeInPool(array)).map(([start, end]) => end - start),
  );
  // One array is on its way to the codec or back, and one snapshot is being written.
  const compression = {
    ...sizes,
    working: working + width * longest + snapshot,
    every: settings.every,
    snapshot,
  };
  return { program, facts, needs: { compression } };
}

export async function variantFor(
  setting: Setting,
  base: AdjointProgram,
  asked: StrategyChoice,
): Promise<Candidate> {
  if (asked.name === "reverse" || asked.name === "carfs") return reversing(setting, base, asked);
  if (asked.name === "compress") return compressing(setting, base, asked);
  const { program, facts } = await load(setting, base, "superposition", "superposition");
  return { program, facts, needs: { superposition: footprintOf(setting, program) } };
}
