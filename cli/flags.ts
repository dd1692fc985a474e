import { InvalidArgumentError, Option, type Command } from "commander";
import type { SolveOptions } from "../runtime/index.js";
import { backends, precisions } from "../runtime/solve/options.js";
import {
  strategyFault,
  strategyNames,
  type StrategyChoice,
} from "../runtime/storage/strategies.js";
import { parseAssumption } from "./assumptions.js";
import type { SourceOptions } from "./source.js";

export type SolveFlags = SourceOptions &
  Pick<
    SolveOptions,
    "backend" | "precision" | "threads" | "memory" | "strategy" | "disk" | "spill"
  > & {
    readonly quiet?: boolean;
  };

export interface OutFlag {
  readonly out: string;
}

export const arrayFormats = ["npy", "npz", "segy", "su"] as const;

export interface FormatFlag {
  readonly format?: (typeof arrayFormats)[number];
}

export interface VtkFlag {
  readonly vtk?: boolean;
}

function parseAssignment(text: string, earlier: SourceOptions["set"]): SourceOptions["set"] {
  const match = /^\s*([^=\s]+)\s*=(.*\S.*)$/s.exec(text);
  if (!match) throw new InvalidArgumentError("Write name=value, such as blur=150m.");
  return { ...earlier, [match[1]]: match[2] };
}

function parseBytes(text: string, least = 1): number {
  const match = /^\s*(\d+\.?\d*(?:e\d+)?|\.\d+)\s*(?:([kmgt])(i?)b?|b)\s*$/i.exec(text);
  const power = match?.[2] ? "kmgt".indexOf(match[2].toLowerCase()) + 1 : 0;
  const bytes = Number(match?.[1]) * (match?.[3] ? 1024 : 1000) ** power;
  if (!(bytes >= least))
    throw new InvalidArgumentError("Give a size with its unit, such as 300MB or 2GiB.");
  return bytes;
}

/** `name`, or `name(setting = number, ...)`. */
function parseStrategy(text: string): StrategyChoice {
  const [, name = text, list = ""] = /^\s*(\w+)\s*(?:\((.*)\))?\s*$/s.exec(text) ?? [];
  const settings = list
    .split(",")
    .filter((part) => part.trim() !== "")
    .map((part): [string, number] => {
      const [, key, value] = /^\s*(\w+)\s*=\s*([\d.eE+-]+)\s*$/.exec(part) ?? [];
      if (!key) throw new InvalidArgumentError('Write settings as in "reverse(decimate = 4)".');
      return [key, Number(value)];
    });
  const given = Object.fromEntries(settings);
  if (Object.keys(given).length < settings.length)
    throw new InvalidArgumentError("A setting is given twice.");
  const fault = strategyFault(name, given);
  if (fault) throw new InvalidArgumentError(`${fault.message}; ${fault.help}.`);
  return { ...given, name } as StrategyChoice;
}

function parseFolder(text: string): string {
  if (text === "") throw new InvalidArgumentError("Give the name of a folder.");
  return text;
}

export function parseCount(text: string): number {
  if (!/^\d{1,9}$/.test(text) || Number(text) < 1)
    throw new InvalidArgumentError("Give a whole number, 1 or more.");
  return Number(text);
}

export const withSet = (command: Command): Command =>
  command.option(
    "--set <name=value>",
    "give a const another value; may be repeated",
    parseAssignment,
  );

export const withSource = (command: Command): Command =>
  withSet(command.argument("<file>", "a .wave file")).option(
    "--simulation <name>",
    "which one, if the file has several",
  );

export const withFormat = (command: Command): Command =>
  command.addOption(
    new Option("--format <name>", "of the arrays that are written")
      .choices(arrayFormats)
      .default("npy"),
  );

export const withAssume = (command: Command): Command =>
  command.option(
    "--assume <name=value>",
    "state what a data file's headers get wrong or leave out; may be repeated",
    parseAssumption,
  );

export const withOut = (command: Command): Command =>
  command.option("--out <dir>", "where to write", parseFolder, "out");

export const withSolve = (command: Command, precision = "f32"): Command =>
  withSource(command)
    .addOption(
      new Option("--backend <name>", "default: a GPU, else a C compiler, else js").choices(
        backends,
      ),
    )
    .addOption(
      new Option("--precision <name>", "of the wavefields").choices(precisions).default(precision),
    )
    .option("--threads <count>", "default: every core", parseCount)
    .option("--memory <size>", "budget for wavefields and stored streams, such as 300MB", (text) =>
      parseBytes(text),
    )
    .option(
      "--strategy <name>",
      `${strategyNames.join(", ")}; settings go in brackets; default: the file's, else auto`,
      parseStrategy,
    )
    .option("--disk <size>", "budget for checkpoints on disk", (text) => parseBytes(text, 0))
    .option("--spill <dir>", "where those go; default: the temporary folder", parseFolder)
    .option("--quiet", "print no plan and no progress");
