import type { Span } from "../../grammar/source.js";
import type { Name } from "../../grammar/syntax.js";
import { lookupUnit } from "../../grammar/units.js";
import { builtins } from "./builtins/index.js";
import type { Context } from "./context.js";
import { evaluate } from "./evaluate.js";
import { libraryNames } from "./library.js";
import { applyOverride } from "./overrides.js";
import { didYouMean, fail } from "./problems.js";
import type { Definition, Scope } from "./scope.js";
import { poison, type Value } from "./values.js";

/** Local names hide the file's, which hide the library's, which hide the built-in ones. */
export function lookUp(context: Context, { text, span }: Name, scope: Scope): Value | undefined {
  let binding = scope.bindings;
  let passed = 0;
  for (; binding && binding.name !== text; binding = binding.earlier) passed++;
  if (passed > 32) context.spend(passed / 32, span);
  if (binding) return binding.value;

  const definition = (scope.home.has(text) ? scope.home : libraryNames()).get(text);
  if (definition) return valueOf(context, definition, span);
  if (definition === null) {
    context.faults++;
    return poison;
  }
  const builtin = builtins.get(text);
  if (!builtin) return undefined;
  return "value" in builtin ? builtin.value(context) : { kind: "builtin", builtin };
}

export function resolveName(context: Context, name: Name, scope: Scope): Value {
  const value = lookUp(context, name, scope);
  if (value || scope.incomplete) return value ?? poison;
  const { text, span } = name;
  const local: string[] = [];
  for (let binding = scope.bindings; binding; binding = binding.earlier) local.push(binding.name);
  const visible = [...local, ...scope.home.keys(), ...libraryNames().keys(), ...builtins.keys()];
  context.spend(visible.length * (1 + text.length / 8), span);
  const otherwise = lookupUnit(text)
    ? `declare it, or for the unit write a number before it: 1 ${text}`
    : "declare it with `const` or `let`, or import it";
  const help = ["depth", "width", "speed"].includes(text)
    ? `\`${text}\` is known only inside a stretch`
    : didYouMean(text, visible, otherwise);
  return fail("unknown-name", span, `unknown name \`${text}\``, help);
}

export function valueOf(context: Context, { declaration, home }: Definition, span: Span): Value {
  if (declaration.kind === "function") return { kind: "function", declaration, home };
  if (declaration.kind === "model") return { kind: "model", definition: { declaration, home } };
  const known = context.constants.get(declaration);
  if (known) return known;

  const name = declaration.name.text;
  refuseCycle(context, declaration, span);
  context.visit(declaration);
  const value = context.within({ role: "const", name, span, declaration }, () => {
    const written = evaluate(context, declaration.value, { home });
    const override = context.run.overrides.get(declaration);
    return override ? applyOverride(context, name, written, override, { home }) : written;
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
