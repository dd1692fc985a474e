#!/usr/bin/env node
// Shots run on libuv's thread pool, whose size is fixed at its first use: before any ES module loads.
process.env.UV_THREADPOOL_SIZE ??= String(
  Math.max(4, require("node:os").availableParallelism() + 1),
);
// Most of a command's code runs once, too briefly for the optimising compiler to reach it.
require("node:v8").setFlagsFromString("--sparkplug");
void import("../bundle/cli/main.js");
