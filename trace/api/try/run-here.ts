/** Runs a program on the emulator, in this process. It takes over the process's children and signals meanwhile. */

import { existsSync, readFileSync, realpathSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import {
  apply,
  type Context,
  type Effect,
  emptyState,
  type Event,
  fileOf,
  INTERNAL_FS,
  isSpecial,
  labelOf,
  opensForWriting,
} from "../../../kernel/mod.ts";
import { FileChanges } from "../../analysis/diff/state/file-changes.ts";
import { callOf } from "../../calls/call.ts";
import type { Call, Emulator } from "../../emulator/emulator.ts";
import { parseDirective } from "../../emulator/scenario/directives.ts";
import { WRITES } from "../../host/try/handlers/io.ts";
import { identityOf } from "../../host/try/identity.ts";
import { Run } from "../../host/try/run.ts";
import { makeScratch } from "../../host/try/scratch.ts";
import type { Session } from "../../host/try/session.ts";
import { setUp } from "../../host/try/setup.ts";
import { PARTIAL_SUFFIX } from "../../io/atomic-write.ts";
import { onFile } from "../../io/file-errors.ts";
import { headerOf } from "../../log/format.ts";
import type { Source } from "../../log/source.ts";
import { withoutSecrets } from "../open.ts";
import { saveLog } from "../../log/writer.ts";
import { knownErrno } from "../../text/suggest.ts";
import { contentAt, keep, mustBeEmpty } from "./keep.ts";
import { changedPaths, type Step, type SteppedOutcome, type TryOptions } from "./options.ts";

export interface RunOptions extends TryOptions {
  step?: Step;
  /** Called before the program starts. */
  attach?(emulator: Emulator): void;
  /** Takes messages for the user. */
  tell(message: string): void;
}

const isAboutFiles = ({ type }: Effect): boolean => /^(inode|link|mount|fs)\./.test(type);

const onlyFiles = (event: Event): Event => ({ ...event, effects: event.effects.filter(isAboutFiles) });

/** Follows what changes from now on, on a state that has only the files. */
function followChanges({ state: { profile }, events }: Emulator, batches: AsyncIterable<Event[]>) {
  const state = emptyState(profile), start = events.length, files = new FileChanges(state);
  async function* followed(): AsyncGenerator<Event[]> {
    for await (const batch of batches) {
      for (const event of batch) {
        if (event.seq <= start) apply(state, onlyFiles(event));
        else if (event.effects.some(isAboutFiles)) files.step(onlyFiles(event), { seq: event.seq, line: null });
      }
      yield batch;
    }
  }
  return { files, batches: followed() };
}

/** A close counts if it is the last of a file that was open for writing, since that is where NFS reports errors. */
function changesAFile(call: Call, { state, subject, created }: Context): boolean {
  const decoded = callOf(call), inode = subject?.inode;
  if (decoded.changesNames || (decoded.is("open") && created !== undefined)) return true;
  if (!inode || inode.fs === INTERNAL_FS || isSpecial(inode)) return false;
  const closed = call.name === "close" ? fileOf(state, call.pid, decoded.fd!) : undefined;
  if (closed) return closed.descriptors === 1 && opensForWriting(closed.flags!);
  return decoded.changesFiles || decoded.is("write", "copy", "sync") || call.name === "fallocate";
}

function describeStep(call: Call, { state, subject }: Context): string {
  const paths = callOf(call).paths.map(({ path }) => path).filter(Boolean);
  return `${call.name} ${paths.join(" → ") || labelOf(state, subject!.inode.id)}`;
}

/** Gives the list to which each step is added. */
function countSteps(session: Session, { errno, number }: Step): string[] {
  const steps: string[] = [], injected = knownErrno(errno);
  for (const name of Object.keys(WRITES)) session.machine.watched.add(name);
  session.machine.printsAtOnce = true;
  session.failStep = (call, ctx) =>
    changesAFile(call, ctx) && steps.push(describeStep(call, ctx)) === number ? injected : undefined;
  return steps;
}

/** The program does not see the log that is being written. */
function partialLog(output: string | undefined): string[] {
  const folder = output === undefined ? "" : dirname(resolve(output));
  return existsSync(folder) ? [resolve(realpathSync(folder), basename(output!) + PARTIAL_SUFFIX)] : [];
}

export async function runHere(command: readonly string[], options: RunOptions): Promise<SteppedOutcome> {
  const { output, profile, network, step, tell } = options, identity = identityOf(options.asUser);
  const faults = (options.fail ?? []).map((text) => [`%fail ${text}`, parseDirective(`%fail ${text}`)] as const);
  const name = options.setup;
  const setup = name === undefined ? undefined : { name, text: onFile("read", name, () => readFileSync(name, "utf8")) };
  if (options.keep !== undefined) mustBeEmpty(options.keep);
  const scratch = makeScratch();
  try {
    const session = setUp(scratch.path, { profile, setup, network, hidden: partialLog(output) }), { machine } = session;
    for (const [text, fault] of faults) fault.run!(machine, text);
    const contentsOf = (paths: readonly string[]) =>
      Object.fromEntries(paths.map((path) => [path, contentAt(session, path)]));
    const before = contentsOf(step?.paths ?? []), steps = step ? countSteps(session, step) : [];
    const run = new Run(session, { command, identity, tell });
    const { files, batches } = followChanges(machine, run.batches());
    options.attach?.(machine);
    const header = headerOf(machine.state.profile, { kind: "program", name: command[0] });
    const source: Source & { inputs: string[] } = {
      header,
      batches,
      // Reads, waits and the like run unseen, so a gap between two calls need not be computing.
      notes: { skippedLines: 0, warnings: [], losses: [{ kind: "filtered", sign: "no-exit", hides: [] }] },
      inputs: name ? [name] : [],
    };
    if (output === undefined) { for await (const _ of source.batches); }
    else await saveLog({ ...source, ...options.redact && await withoutSecrets(source) }, output);
    for (const warning of source.notes.warnings) tell(warning);

    const changes = files.changes(), refused = Array.from(session.refused, ([what, count]) => ({ what, count }));
    if (options.keep !== undefined) keep(session, changes, options.keep);
    const after = contentsOf(step ? [...step.paths ?? [], ...changedPaths(changes)] : []);
    return { status: run.status!, changes, refused, steps, before, after };
  } finally {
    await scratch.remove();
  }
}
