import { existsSync, readFileSync } from "node:fs";

/** Of this process. On Linux `maxRSS` starts from the parent's size, and `VmHWM` does not. */
export function peakBytes() {
  const status = existsSync("/proc/self/status") ? readFileSync("/proc/self/status", "utf8") : "";
  return 1024 * Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS);
}
