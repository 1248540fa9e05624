/** Makes the model ready for the program: the set-up scenario, and then the program's first task. */

import {
  credentialsOf,
  type Event,
  need,
  type PathRef,
  refOf,
  ROOT,
  ROOT_MOUNT,
  type State,
} from "../../../kernel/mod.ts";
import { callOf } from "../../calls/call.ts";
import { runScenario } from "../../emulator/scenario/run.ts";
import { InputError } from "../../io/input-error.ts";
import { readLink } from "./disk.ts";
import type { Identity } from "./identity.ts";
import { syscall } from "./libc.ts";
import { Machine } from "./machine.ts";
import { Session } from "./session.ts";

export interface SetupOptions {
  /** By default the scenario's, or `linux`. */
  profile?: string;
  setup?: { name: string; text: string };
  network?: boolean;
  /** Real paths that the program is not to see. */
  hidden: readonly string[];
}

const SETUP_PID = 1;

function workingDirectory(machine: Machine): PathRef {
  const path = readLink("/proc/self/cwd") ?? "?", found = machine.resolve(path);
  if (found?.inode.type !== "directory") throw new InputError("the working directory does not exist", path);
  return refOf(found);
}

/** A scenario follows only sizes. The bytes that it writes, and the sizes that it sets, go to the files' copies. */
function storeContents({ machine: { state, files }, contents }: Session, event: Event): void {
  if (event.kind !== "call" || event.errno) return;
  const inode = state.inodes.get(event.inode ?? NaN), call = callOf(event);
  const resized = event.effects.some(({ type, id }) => type === "inode.size" && id === inode?.id);
  if (inode?.type !== "file" || !(resized || call.is("write"))) return;
  const copy = contents.copy(inode);
  if (typeof copy === "number") throw new InputError(`the caller may not read ${files.of(inode.id).disk?.path}`);
  const moved = event.effects.find((effect) => effect.type === "file.offset")?.to;
  const start = moved === undefined ? call.arg("pos").number : Number(moved) - event.ret!;
  if (call.is("write")) contents.write(copy, call.data?.text ?? "", start);
  syscall("truncate", files.inScratch(copy), inode.size ?? 0);
  contents.accept(inode.id);
}

export function setUp(scratch: string, { profile, setup, network = false, hidden }: SetupOptions): Session {
  let session!: Session, settingUp = true;
  const text = setup?.text ?? "";
  const { unmet } = runScenario(text, setup?.name ?? "", {
    profile: profile ?? (/^\s*%profile\s/m.test(text) ? undefined : "linux"),
    boot(chosen) {
      const machine = new Machine(chosen, scratch);
      session = new Session(machine, network);
      for (const path of [scratch, ...hidden]) machine.facts.hidden.add(path);
      machine.subscribe((event) => settingUp && storeContents(session, event));
      if (!setup) return machine;
      const cwd = workingDirectory(machine), { workplace } = need(machine.state.tasks, SETUP_PID);
      machine.note(
        "the set-up starts in the caller's directory",
        SETUP_PID,
        (tx) => tx.learn("workplace.cwd", workplace!, cwd),
      );
      return machine;
    },
  });
  if (unmet.length > 0) throw new InputError(unmet[0].message, setup!.name, unmet[0].line);
  settingUp = false;
  return session;
}

/** Whether the set-up's task is still there, and holds nothing open but its console. */
function isSetupTaskIdle({ tasks, descriptors }: State): boolean {
  const table = tasks.get(SETUP_PID)?.table;
  return table !== undefined && [...descriptors.of(table)].every(([fd, { file }]) => fd <= 2 || file === undefined);
}

/** Tells the model of the real process that is about to run the program. */
export function addFirstTask({ machine }: Session, pid: number, { uid, gid, groups }: Identity): void {
  const cwd = workingDirectory(machine), umask = syscall("umask", 0);
  syscall("umask", umask);
  machine.started = true;
  machine.tick();
  machine.note(`the program starts as uid ${uid}`, pid, (tx) => {
    const table = tx.newId(), workplace = tx.newId(), credentials = credentialsOf(uid, gid, groups);
    tx.learn("table.created", table, { complete: true });
    tx.learn("workplace.created", workplace, { cwd, root: ROOT, umask });
    const caps = { ...credentials.caps!, assumed: undefined };
    tx.learn("task.spawned", pid, {
      tgid: pid,
      credentials: { ...credentials, caps },
      table,
      workplace,
      namespace: ROOT_MOUNT,
      program: { comm: "sysreel" },
    });
    if (isSetupTaskIdle(machine.state)) tx.learn("task.reaped", SETUP_PID);
  });
  for (const fd of [0, 1, 2]) machine.adopt(pid, fd);
}
