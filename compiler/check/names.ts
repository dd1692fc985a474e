import type { Span } from "../../grammar/source.js";
import type { Name } from "../../grammar/syntax.js";
import { lookupUnit } from "../../grammar/units.js";
import { builtins } from "./builtins/index.js";
import type { Context } from "./context.js";
import { evaluate } from "./evaluate.js";
import { libraryDefinition, libraryNames } from "./library.js";
import { applyOverride } from "./overrides.js";
import { didYouMean, fail } from "./problems.js";
import type { Definition, Scope } from "./scope.js";
import { poison, type Value } from "./values.js";

/** Local names hide the file's, which hide the library's, which hide the built-in ones. */
export function lookUp(context: Context, { text, span }: Name, scope: Scope): Value | undefined {
  let binding = scope.bindings;
  let passed = 0;
  for (; binding && binding.name !== text; binding = binding.earlier) passed++;
  if (passed > 32) context.spend(passed / 16, span);
  if (binding) return binding.value;

  const definition = scope.home.has(text) ? scope.home.get(text) : libraryDefinition(text);
  if (definition) return valueOf(context, definition, span);
  if (definition === null) {
    context.faults++;
    return poison;
  }
  const builtin = builtins.get(text);
  if (!builtin) return undefined;
  return "value" in builtin ? builtin.value(context) : { kind: "builtin", builtin };
}

function visibleNames(scope: Scope): string[] {
  const local: string[] = [];
  for (let binding = scope.bindings; binding; binding = binding.earlier) local.push(binding.name);
  return [...local, ...scope.home.keys(), ...libraryNames.keys(), ...builtins.keys()];
}

function helpFor(context: Context, { text, span }: Name, scope: Scope): string {
  if (["depth", "width", "speed"].includes(text))
    return `\`${text}\` is known only inside a stretch`;
  const general = "declare it with `const` or `let`, or import it";
  // Suggestions for every error of a huge file would take quadratic time.
  if (context.diagnostics.length >= 50) return general;
  const owner = [...context.models.values()].find(({ quantities }) => quantities.has(text));
  if (owner) {
    return `\`${text}\` belongs to \`${owner.name}\`, and only records and snapshots see it from outside`;
  }
  const visible = visibleNames(scope);
  context.spend((visible.length * text.length) / 20, span);
  const asUnit = `declare it, or for the unit write a number before it: 1 ${text}`;
  return didYouMean(text, visible, lookupUnit(text) ? asUnit : general);
}

export function resolveName(context: Context, name: Name, scope: Scope): Value {
  const value = lookUp(context, name, scope);
  if (value || scope.incomplete) return value ?? poison;
  const { text, span } = name;
  return fail("unknown-name", span, `unknown name \`${text}\``, helpFor(context, name, scope));
}

export function valueOf(context: Context, { declaration, home }: Definition, span: Span): Value {
  if (declaration.kind === "function") return { kind: "function", declaration, home };
  if (declaration.kind === "model") return { kind: "model", definition: { declaration, home } };
  if (declaration.kind === "interface") {
    return { kind: "interface", definition: { declaration, home } };
  }
  const known = context.constants.get(declaration);
  if (known) return known;

  const name = declaration.name.text;
  refuseCycle(context, declaration, span);
  context.visit(declaration);
  const value = context.within({ role: "const", name, span, declaration }, () => {
    const written = evaluate(context, declaration.value, { home });
    const override = context.run.overrides.get(declaration);
    const own = override ? applyOverride(context, name, written, override, { home }) : written;
    return context.tuning?.ofConst(declaration, own) ?? own;
  });
  context.constants.set(declaration, value);
  return value;
}

export function refuseCycle(
  context: Context,
  declaration: Definition["declaration"],
  span: Span,
): void {
  const start = context.frames.findIndex((frame) => frame.declaration === declaration);
  if (start < 0) return;
  const name = declaration.name.text;
  const chain = [...context.frames.slice(start).map((frame) => frame.name), name].join(" -> ");
  const message = `\`${name}\` is defined in terms of itself: ${chain}`;
  fail(
    "cyclic-definition",
    span,
    message,
    "give one of them a value that needs none of the others",
  );
}
