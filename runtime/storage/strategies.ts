/** The strategies and their settings, as a file, a flag and a program all give them. */

/** Every setting is optional, and the planner chooses those that are left out. */
export type StrategyChoice =
  | { readonly name: "auto" | "store" }
  | { readonly name: "binomial"; readonly checkpoints?: number; readonly chunk?: number }
  | { readonly name: "parsimonious"; readonly chunk?: number }
  | { readonly name: "reverse"; readonly decimate?: number }
  | {
      readonly name: "carfs";
      readonly checkpoints?: number;
      readonly tolerance?: number;
      readonly decimate?: number;
    }
  | {
      readonly name: "compress";
      readonly tolerance?: number;
      readonly every?: number;
      readonly quantise?: number;
      readonly coarsen?: number;
      readonly shadows?: number;
    }
  | { readonly name: "superposition"; readonly weight?: number };

export type StrategyName = StrategyChoice["name"];
export type Strategy = Exclude<StrategyName, "auto">;
export type Settings<Name extends Strategy> = StrategyChoice & { readonly name: Name };

const kinds = {
  count: { text: "a whole number, 1 or more", holds: (n: number) => Number.isInteger(n) && n >= 1 },
  size: { text: "a number above zero", holds: (n: number) => n > 0 && n < Infinity },
  share: { text: "a number between 0 and 1", holds: (n: number) => n > 0 && n < 1 },
  switch: { text: "1 for on or 0 for off", holds: (n: number) => n === 0 || n === 1 },
};

export const strategySettings: {
  readonly [Name in StrategyName]: Readonly<Record<string, keyof typeof kinds>>;
} = {
  auto: {},
  store: {},
  binomial: { checkpoints: "count", chunk: "count" },
  parsimonious: { chunk: "count" },
  reverse: { decimate: "count" },
  carfs: { checkpoints: "count", tolerance: "size", decimate: "count" },
  compress: {
    tolerance: "share",
    every: "count",
    quantise: "switch",
    coarsen: "switch",
    shadows: "switch",
  },
  superposition: { weight: "size" },
};

export const strategyNames = Object.keys(strategySettings) as readonly StrategyName[];

/** What is wrong with a choice, if anything. */
export function strategyFault(
  name: unknown,
  settings: Readonly<Record<string, unknown>>,
): { message: string; help: string } | undefined {
  const strategy = strategyNames.find((known) => known === name);
  if (!strategy) {
    const message = `there is no strategy named ${JSON.stringify(name)}`;
    return { message, help: `use one of: ${strategyNames.join(", ")}` };
  }
  const known = new Map(Object.entries(strategySettings[strategy]));
  for (const [key, value] of Object.entries(settings)) {
    const kind = known.get(key);
    if (!kind) {
      const help = known.size > 0 ? `it has: ${[...known.keys()].join(", ")}` : "it has none";
      return { message: `${strategy} has no setting named ${JSON.stringify(key)}`, help };
    }
    if (value !== undefined && !(typeof value === "number" && kinds[kind].holds(value)))
      return { message: `${key} cannot be ${String(value)}`, help: `give ${kinds[kind].text}` };
  }
  return undefined;
}
