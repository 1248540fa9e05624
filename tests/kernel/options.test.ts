/** What a real kernel supplies comes in as separate inputs, none of which switches on another. */

import assert from "node:assert/strict";
import { AT_FDCWD, O_RDONLY } from "../../kernel/abi/constants.ts";
import { Transaction } from "../../kernel/run/transaction.ts";
import { getcwd } from "../../kernel/syscalls/fs-context.ts";
import { getdents, read, write } from "../../kernel/syscalls/io.ts";
import { openat } from "../../kernel/syscalls/open.ts";
import { fork } from "../../kernel/syscalls/process.ts";
import { kill } from "../../kernel/syscalls/signals.ts";
import { expectations } from "./support.ts";

const WORLD = `open("/file", O_WRONLY|O_CREAT, 0644) = 3
open("/", O_RDONLY) = 4
pipe([5, 6]) = 0`;

function contextWith(options) {
  const { state } = expectations(WORLD, "linux").emulator;
  return Transaction.after(state, 10).context(state.tasks.get(1), options);
}

Deno.test("observed numbers are used while listings and the working directory stay emulated", () => {
  const ctx = contextWith({ observed: { fds: [40], pid: 900, count: 3 }, external: { tasks: true, pipes: true } });
  assert.equal(openat(ctx, AT_FDCWD, "/file", O_RDONLY).ret, 40);
  assert.equal(fork(ctx).ret, 900);
  assert.equal(write(ctx, 3, 100).ret, 3);
  getdents(ctx, 4, 4096);
  assert.deepEqual(ctx.output.names, [".", "..", "file"]);
  getcwd(ctx);
  assert.equal(ctx.output.text, "/");
});

Deno.test("each external part is left to the real kernel on its own", () => {
  const outcomes = (external) => {
    const ctx = contextWith({ external });
    return [kill(ctx, 77, 15).outcome, read(ctx, 5, 10).outcome, getcwd(ctx, 1).outcome];
  };
  assert.deepEqual(outcomes({}), ["refused", "asleep", "refused"]);
  assert.deepEqual(outcomes({ tasks: true }), ["outside", "asleep", "refused"]);
  assert.deepEqual(outcomes({ pipes: true }), ["refused", "done", "refused"]);
  assert.deepEqual(outcomes({ buffers: true }), ["refused", "asleep", "done"]);
});
