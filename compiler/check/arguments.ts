import type { Span } from "../../grammar/source.js";
import type { Argument } from "../../grammar/syntax.js";
import type { Context } from "./context.js";
import { evaluate } from "./evaluate.js";
import { counted, didYouMean, listed } from "./problems.js";
import type { Scope } from "./scope.js";
import { literalZero, type Operand } from "./values.js";

export interface Parameter {
  readonly name: string;
  readonly optional?: boolean;
  /** Whether `(a, b)` here is a list, and so need not have an item for each axis. */
  readonly listsTuples?: boolean;
}

export interface Signature {
  readonly name: string;
  readonly parameters: readonly Parameter[];
  /** Whether more arguments may follow by position. */
  readonly variadic?: boolean;
  /** Whether the arguments before it make this one irrelevant, so that it may be undefined. */
  ignores?(index: number, earlier: readonly (Operand | undefined)[]): boolean;
}

export interface Given extends Operand {
  readonly named: boolean;
}

export interface BoundArguments {
  /** In the order of the parameters. */
  readonly values: readonly (Given | undefined)[];
  /** False if the call does not fit the signature. */
  readonly fits: boolean;
}

function assignSlots(
  context: Context,
  { name, parameters, variadic }: Signature,
  args: readonly Argument[],
  span: Span,
): (Argument | undefined)[] {
  const names = parameters.map((parameter) => parameter.name);
  const usage = (): string => `\`${name}\` takes ${names.length > 0 ? listed(names) : "nothing"}`;
  const slots: (Argument | undefined)[] = names.map(() => undefined);
  const faults = context.faults;
  context.spend(names.length / 2, span);
  let afterNamed = false;
  for (const [position, arg] of args.entries()) {
    const place = arg.name?.span ?? arg.value.span;
    const index = arg.name ? names.indexOf(arg.name.text) : position;
    context.spend(names.length / 16, place);
    if (arg.name && index < 0) {
      const message = `\`${name}\` has no parameter \`${arg.name.text}\``;
      context.error("unknown-argument", place, message, didYouMean(arg.name.text, names, usage()));
    } else if (!arg.name && afterNamed) {
      const message = "an argument by position cannot follow one by name";
      context.error("misplaced-argument", place, message, `name this one too; ${usage()}`);
    } else if (index >= names.length && !variadic) {
      const most = counted(names.length, "argument");
      const message = `\`${name}\` takes at most ${most}, but got ${args.length}`;
      context.error("too-many-arguments", place, message, usage());
      break;
    } else if (slots[index]) {
      const message = `\`${names[index]}\` is given twice`;
      context.error("duplicate-argument", place, message, "remove one of them");
    } else slots[index] = arg;
    afterNamed ||= arg.name !== undefined;
  }
  const missing = parameters.filter(({ optional }, index) => !optional && !slots[index]);
  const isUnparsed = args.some(({ value }) => value.kind === "invalid");
  if (isUnparsed) context.faults++;
  if (missing.length > 0 && context.faults === faults) {
    const quoted = missing.map((parameter) => `\`${parameter.name}\``);
    context.error("missing-argument", span, `\`${name}\` needs ${listed(quoted)}`, usage());
  }
  return slots;
}

/** Evaluates every argument, also those that fit no parameter, for the errors in them. */
export function bindArguments(
  context: Context,
  signature: Signature,
  args: readonly Argument[],
  scope: Scope,
  span: Span,
): BoundArguments {
  const faults = context.faults;
  const slots = assignSlots(context, signature, args, span);
  const fits = context.faults === faults;
  const values: (Given | undefined)[] = [];
  for (const [index, arg] of slots.entries()) {
    if (!arg) {
      values.push(undefined);
      continue;
    }
    const ignored = signature.ignores?.(index, values) ?? false;
    const isList = arg.value.kind === "tuple" && signature.parameters.at(index)?.listsTuples;
    const written = isList ? { ...arg.value, kind: "list" as const } : arg.value;
    let value = ignored
      ? context.dormantIf(true, () => evaluate(context, written, scope))
      : evaluate(context, written, scope);
    if (ignored && value.kind === "poison") value = literalZero();
    values.push({ value, span: arg.value.span, named: arg.name !== undefined });
  }
  if (!fits) {
    const bound = new Set(slots);
    for (const arg of args) if (!bound.has(arg)) evaluate(context, arg.value, scope);
  }
  return { values, fits };
}

export function isUsable({ values, fits }: BoundArguments): boolean {
  return fits && values.every((given) => given?.value.kind !== "poison");
}
