import js from "@eslint/js";
import typescript from "typescript-eslint";

export default [
  js.configs.recommended,
  ...typescript.configs.recommendedTypeChecked,
  { languageOptions: { parserOptions: { project: "tsconfig.json" } } },
  // The type checker knows which names are defined.
  { rules: { "no-undef": "off" } },
  { ignores: ["eslint.config.js"] },
];
