// Starts `dfmc lsp` for .dfm files.
"use strict";

const { execFile } = require("node:child_process");
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;

/**
 * @param {string} program
 * @returns {Promise<boolean>}
 */
function runs(program) {
  return new Promise((resolve) => {
    execFile(program, ["--version"], { timeout: 10000 }, (error) => resolve(!error));
  });
}

/**
 * @param {string} program
 * @returns {Promise<void>}
 */
async function reportMissing(program) {
  const choice = await vscode.window.showErrorMessage(
    `Cannot run "${program}", so .dfm files get highlighting only. Install dfmc with ` +
      "`cargo install --path .` in its source folder and put it on the PATH, or set dfm.path to its full path.",
    "Open settings",
  );
  if (choice) await vscode.commands.executeCommand("workbench.action.openSettings", "dfm.path");
}

/** @returns {Promise<void>} */
async function start() {
  await deactivate();
  const program = vscode.workspace.getConfiguration("dfm").get("path", "dfmc") || "dfmc";
  if (!(await runs(program))) {
    void reportMissing(program);
    return;
  }
  client = new LanguageClient(
    "dfm",
    "dfmc",
    { command: program, args: ["lsp"] },
    {
      documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "dfm" })),
      synchronize: { fileEvents: vscode.workspace.createFileSystemWatcher("**/*.{dfm,dft,xml,csv,xlsx}") },
    },
  );
  await client.start();
}

/**
 * @param {vscode.ExtensionContext} context
 * @returns {Promise<void>}
 */
async function activate(context) {
  context.subscriptions.push(
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("dfm.path")) void start();
    }),
  );
  await start();
}

/** @returns {Promise<void>} */
async function deactivate() {
  const running = client;
  client = undefined;
  await running?.dispose();
}

module.exports = { activate, deactivate };
