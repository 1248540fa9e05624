/** Made-up traces, and what the storage tests share. */

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { change } from "../../../kernel/state/effects.ts";
import { profileNamed } from "../../../kernel/state/profiles.ts";
import { apply, applyReversibly } from "../../../kernel/state/reducers.ts";
import { MemoryNestedMap } from "../../../kernel/state/collections.ts";
import { emptyState } from "../../../kernel/state/state.ts";

export const HEADER = { sysreel: "log", version: 2, profile: "linux", source: { kind: "library" } };

export const newState = (profile = "linux") => emptyState(profileNamed(profile));

export const asJson = (value) => JSON.parse(JSON.stringify(value));

export function seeded(seed) {
  return (below) => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return Math.floor(seed / 2 ** 32 * below);
  };
}

/** Files, descriptors and tasks that come and go at random. Event N is on line N + 100, at time 10 N. */
export function churn(seed, count) {
  const state = newState(), events = [], random = seeded(seed), spot = { mount: 3, inode: 2 };
  let nextId = 10;
  const emit = (fields, ...effects) => {
    const seq = events.length + 1;
    for (const effect of effects) applyReversibly(state, effect, seq);
    events.push({ seq, line: seq + 100, time: seq * 10, ...fields, effects });
  };
  const call = (call, more, ...effects) =>
    emit({ kind: "call", pid: 1, call, args: ["x".repeat(200)], ret: 0, verdict: "predicted", ...more }, ...effects);
  const task = (pid, parent) => ({
    tgid: pid,
    parent,
    credentials: {},
    table: 4,
    workplace: 5,
    namespace: 3,
    program: {},
  });
  const freeIfUnused = (id, names, opens) => names === 0 && opens === 0 ? [change("inode.freed", id)] : [];

  emit(
    { kind: "setup", text: "the world" },
    change("fs.created", 1, { type: "tmpfs" }),
    change("inode.created", 2, { fs: 1, type: "directory", mode: 0o755 }),
    change("mount.created", 3, { fs: 1, root: 2, namespace: 3 }),
    change("table.created", 4, { complete: true }),
    change("workplace.created", 5, { cwd: spot, root: spot }),
    change("task.spawned", 1, task(1)),
  );
  while (events.length < count) {
    const name = ["f", "é\uf7ff", "1"][random(3)] + random(60), fd = random(20), pid = 2 + random(5);
    const inode = state.inodes.get(state.entries.get(2, name)?.inode);
    const file = state.files.get(state.descriptors.get(4, fd)?.file), at = events.length + 1;
    const choice = random(8);
    if (choice === 0 && !state.tasks.get(pid)) call("fork", { ret: pid }, change("task.spawned", pid, task(pid, 1)));
    else if (choice === 0) {
      call("execve", { pid }, change("task.program", pid, { path: "/bin/true", argv: ["true", `${at}`] }));
      emit({ kind: "exit", pid, code: 3 }, change("task.exited", pid, { code: 3 }), change("task.reaped", pid));
    } else if (choice === 1 && file) {
      const { id, names, opens } = state.inodes.get(file.inode);
      const closing = [change("fd.closed", 4, { at }, fd), change("file.closed", file.id)];
      call("close", {}, ...closing, ...freeIfUnused(id, names.length, opens - 1));
    } else if (choice === 2 && !inode) call("stat", { ret: -1, errno: "ENOENT", verdict: "learned" });
    else if (!inode) {
      const id = nextId++, made = change("inode.created", id, { fs: 1, type: "file", mode: 0o644 });
      call("mknod", {}, made, change("link.added", 2, { inode: id, at }, name));
    } else if (choice === 3 && !file) {
      const id = nextId++, opened = change("file.opened", id, { mount: 3, inode: inode.id, flags: 1 });
      call("open", { ret: fd }, opened, change("fd.opened", 4, { file: id, at }, fd));
    } else if (choice < 6) call("chmod", {}, change("inode.mode", inode.id, random(0o1000)));
    else call("unlink", {}, change("link.removed", 2, { at }, name), ...freeIfUnused(inode.id, 0, inode.opens));
  }
  return { events, state };
}

export function sourceOf(events, notes = { skippedLines: 0, warnings: [] }) {
  async function* batches() {
    for (let at = 0; at < events.length; at += 700) yield events.slice(at, at + 700);
  }
  return { header: HEADER, batches: batches(), notes };
}

export const eventsOf = async (source) => (await Array.fromAsync(source.batches)).flat();

export function fold(events, profile) {
  const state = newState(profile);
  for (const event of events) apply(state, event);
  return state;
}

/** A whole state as plain data. It reads only through the interfaces, so it serves for a lazy state too. */
export function snapshot(state) {
  const result = {}, owners = new Set([0]), collections = Object.entries(newState());
  for (const [name] of collections.filter(([, empty]) => empty instanceof Map)) {
    result[name] = Object.fromEntries([...state[name].values()].map((record) => [record.id, record]));
    for (const record of state[name].values()) owners.add(record.id).add(record.parent ?? 0);
  }
  for (const [name] of collections.filter(([, empty]) => empty instanceof MemoryNestedMap)) {
    const filled = [...owners].filter((owner) => state[name].of(owner).size > 0);
    result[name] = Object.fromEntries(filled.map((owner) => [owner, Object.fromEntries(state[name].of(owner))]));
  }
  return asJson(result);
}

/** A test with a folder of its own. */
export function testInFolder(name, body, options = {}) {
  Deno.test(name, options, async () => {
    const folder = mkdtempSync(join(tmpdir(), "sysreel-test-"));
    try {
      await body((file) => join(folder, file));
    } finally {
      rmSync(folder, { recursive: true });
    }
  });
}
