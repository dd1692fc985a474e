/** The core of `undula compare`, from the built package, on a text. */
import { surveyOf } from "../../dist/cli/compare/reference.js";
import { Source } from "../../dist/cli/source.js";
import { useProject } from "./cli.js";

export { rankLayers } from "../../dist/cli/compare/comparison.js";
export { dominantFrequency } from "../../dist/cli/compare/published.js";
export { referenceOf } from "../../dist/cli/compare/reference.js";

export const written = (name: string, text: string) => ({
  name,
  substitute: { kind: "written", origin: name, text } as const,
});

export function useComparisons() {
  const project = useProject();
  let count = 0;
  const file = (text: string) => project.path(project.write(`model-${count++}.wave`, text));
  return { ...project, file, survey: (text: string) => surveyOf(new Source(file(text), {})) };
}
