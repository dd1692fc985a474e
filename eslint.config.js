import js from "@eslint/js";
import globals from "globals";
import tseslint from "typescript-eslint";

const forbid = (files, group, message) => ({
  files,
  rules: { "no-restricted-imports": ["error", { patterns: [{ group, message }] }] },
});

export default tseslint.config(
  { ignores: ["dist/", "bundle/", "out/", "library/embedded.ts"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: "error" } },
  {
    files: ["{grammar,compiler,runtime,cli}/**/*.ts"],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/no-floating-promises": "error",
      "@typescript-eslint/no-unsafe-assignment": "error",
      "@typescript-eslint/no-unsafe-return": "error",
    },
  },
  { files: ["**/*.cjs"], rules: { "@typescript-eslint/no-require-imports": "off" } },
  forbid(
    ["grammar/**"],
    ["node:*", "**/compiler/**", "**/runtime/**", "**/cli/**"],
    "The grammar is pure and depends on no other part.",
  ),
  forbid(
    ["compiler/**"],
    [
      "node:*",
      "koffi",
      "webgpu",
      "**/cli/**",
      "**/runtime/backends/**",
      "**/runtime/files/*",
      "!**/runtime/files/npy.js",
      "!**/runtime/files/raw.js",
      "!**/runtime/files/traces",
    ],
    "The compiler is pure: no file, process or GPU access.",
  ),
  forbid(
    ["runtime/**"],
    ["**/compiler/**", "**/grammar/**", "**/cli/**"],
    "Emitted drivers need the runtime alone.",
  ),
);
