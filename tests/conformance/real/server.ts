/** The process that talks to the real kernel. Each line in is a list of calls; each line out is what they did. */

import { readSync, writeSync } from "node:fs";
import { execute } from "./execute.ts";
import { enterSandbox } from "./sandbox.ts";
import { listRealTree } from "./tree.ts";

/** Everything here is synchronous, so that it all happens on the one thread that is in the sandbox. */
function* requests() {
  const buffer = new Uint8Array(1 << 16);
  const decoder = new TextDecoder();
  let text = "";
  for (let count; (count = readSync(0, buffer)) > 0;) {
    const lines = (text + decoder.decode(buffer.subarray(0, count), { stream: true })).split("\n");
    text = lines.pop();
    yield* lines.map((line) => JSON.parse(line));
  }
}

function reply(message) {
  const bytes = new TextEncoder().encode(`${JSON.stringify(message)}\n`);
  for (let sent = 0; sent < bytes.length;) sent += writeSync(1, bytes.subarray(sent));
}

let enterEmptyWorld;
for (const calls of requests()) {
  try {
    enterEmptyWorld ??= enterSandbox();
    enterEmptyWorld();
    reply({ ...execute(calls), tree: [...listRealTree()] });
  } catch (error) {
    reply({ error: error.message });
  }
}
