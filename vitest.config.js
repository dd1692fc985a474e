import { configDefaults, defineConfig } from "vitest/config";

const slowTests = "test/acceptance/**/*.test.ts";

const suites = {
  quick: {
    include: ["test/**/*.test.ts"],
    exclude: [...configDefaults.exclude, slowTests],
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
  acceptance: {
    include: [slowTests],
    passWithNoTests: true,
    testTimeout: 3_600_000,
    hookTimeout: 3_600_000,
  },
};

export default defineConfig(({ mode }) => ({
  test: {
    ...(mode === "acceptance" ? suites.acceptance : suites.quick),
    globalSetup: ["test/support/cache.ts", "test/support/swiftshader.ts"],
    maxWorkers: 2,
    // The built package, and the drivers that it caches, load as they do for a user.
    server: { deps: { external: [/\/dist\//] } },
  },
}));
