const js = require("@eslint/js");
const globals = require("globals");

// Run from the project's root, so that it covers the report's script too.
module.exports = [
  { ignores: ["**/dist"] },
  js.configs.recommended,
  { files: ["editors/**/*.js"], languageOptions: { sourceType: "commonjs", globals: globals.node } },
  { files: ["templates/*.js"], languageOptions: { sourceType: "script", globals: globals.browser } },
];
