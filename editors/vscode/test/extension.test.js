// Runs the extension against stand-ins for the editor and its language client.
"use strict";

const assert = require("node:assert/strict");
const Module = require("node:module");
const { test } = require("node:test");

async function activateWith(program) {
  const seen = { messages: [], servers: [] };
  const standIns = {
    vscode: {
      window: { showErrorMessage: async (message) => void seen.messages.push(message) },
      workspace: {
        getConfiguration: () => ({ get: () => program }),
        onDidChangeConfiguration: () => ({}),
        createFileSystemWatcher: () => ({}),
      },
    },
    "vscode-languageclient/node": {
      LanguageClient: class {
        constructor(_id, _name, server) {
          this.start = async () => void seen.servers.push(server);
        }
      },
    },
  };
  const load = Module._load;
  Module._load = (name, ...rest) => standIns[name] ?? load(name, ...rest);
  delete require.cache[require.resolve("../src/extension.js")];
  const extension = require("../src/extension.js");
  Module._load = load;
  await extension.activate({ subscriptions: [] });
  return seen;
}

test("a missing dfmc gets a message that says how to mend it", async () => {
  const seen = await activateWith("dfmc-is-not-here");
  assert.deepEqual(seen.servers, []);
  assert.match(seen.messages[0], /Cannot run "dfmc-is-not-here".*PATH.*dfm\.path/);
});

test("a program that runs is started as the server", async () => {
  const seen = await activateWith(process.execPath);
  assert.deepEqual(seen, { messages: [], servers: [{ command: process.execPath, args: ["lsp"] }] });
});
