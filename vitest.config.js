import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    globalSetup: ["test/support/cache.ts", "test/support/swiftshader.ts"],
    testTimeout: 180_000,
    hookTimeout: 180_000,
    maxWorkers: 2,
    // The built package, and the drivers that it caches, load as they do for a user.
    server: { deps: { external: [/\/dist\//] } },
  },
});
