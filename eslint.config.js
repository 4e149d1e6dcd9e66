import js from "@eslint/js"
import globals from "globals"
import typeCheck from "./tsconfig.json" with {type: "json"}

export default [
  // Both checks leave out the vendored library, and the scripts that are older than the checks.
  {ignores: [".venv", ...typeCheck.exclude]},
  js.configs.recommended,
  {languageOptions: {globals: globals.browser}, rules: {"eqeqeq": "error", "no-var": "error", "prefer-const": ["error", {destructuring: "all"}]}},
]
