import { variantsOf } from "../../compiler/drivers.js";
import { explain, type ExplainOptions } from "../../compiler/explain/index.js";
import { availableDrivers } from "../../compiler/programs.js";
import { renderDiagnostics } from "../../grammar/render.js";
import { wrongCall } from "../errors.js";
import { selectSimulation } from "../analysis.js";
import { Source, type SourceOptions } from "../source.js";

export default function explainCommand(file: string, flags: SourceOptions & ExplainOptions): void {
  if (flags.format === "latex" && flags.stage !== "equations") {
    throw wrongCall("only the equations can be printed as LaTeX", "leave out --stage or --format");
  }
  if (flags.variant && !variantsOf[flags.driver].includes(flags.variant)) {
    throw wrongCall(`the ${flags.driver} driver has no ${flags.variant}`, "add --driver adjoint");
  }
  const { discrete, warnings } = selectSimulation(new Source(file, flags));
  process.stderr.write(renderDiagnostics(warnings, "text"));
  if (!availableDrivers(discrete).includes(flags.driver)) {
    throw wrongCall(
      `the simulation has no ${flags.driver} driver`,
      "it needs a `vary` line and a `record`",
    );
  }
  process.stdout.write(explain(discrete, flags));
}
