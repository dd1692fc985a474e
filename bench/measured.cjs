// The `undula` command, with its peak memory as a last line of output.
require("../cli/undula.cjs");
void import("./peak.js").then(({ peakBytes }) =>
  process.on("exit", () => console.log(peakBytes())),
);
