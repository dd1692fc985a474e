/** The levels that `explain` can print, from the user's text down. */
export const stages = [
  "components",
  "equations",
  "set-up",
  "step",
  "misfit",
  "kernels",
  "c",
  "wgsl",
  "js",
] as const;
export type Stage = (typeof stages)[number];
