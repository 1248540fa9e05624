/** Diagnoses a call that failed because something was used up: descriptors, space, file size, processes or memory. */

import {
  type CallEvent,
  joinPath,
  labelOf,
  limitOf,
  resolvePath,
  RLIM_INFINITY,
  type Seq,
  type State,
  type Task,
} from "../../../../kernel/mod.ts";
import type { Call } from "../../../calls/call.ts";
import { baseName, dirName } from "../../../text/paths.ts";
import { attemptOf } from "../../common/attempts.ts";
import { namesErrno } from "../../common/failures.ts";
import { routineOf } from "../../common/habits.ts";
import { taskOf } from "../../common/task.ts";
import { compareConnections, type Connection, connectionOf, type Moment, momentOf } from "../connection.ts";
import type { Diagnoser, Diagnosis, Watcher } from "../diagnoser.ts";
import type { Ending } from "../ending.ts";
import type { Pass } from "../pass.ts";
import type { Process } from "../processes.ts";
import { type Consumer, DiskUsage, grownFile, isTelling } from "./disk.ts";
import { explainExhaustion } from "./explain.ts";

export type Resource = "descriptors" | "space" | "size" | "processes" | "memory";

export interface Exhaustion {
  resource: Resource;
  /** The file that could not grow, and what the run had put on its file system. */
  path?: string;
  consumers?: Consumer[];
  /** How many calls failed for the same reason, in all processes. */
  count: number;
  exit?: { code?: number; signal?: string };
}

/** The failures of one process over one resource. */
interface Shortage {
  detail: Exhaustion;
  errno: string;
  first: Moment;
  last: Moment;
  /** The first and the last of them. */
  seqs: Seq[];
  losesData?: boolean;
}

const MAX_SHORTAGES = 32;
const MAX_COVERED = 256;
/** With fewer than this in the log, whatever used them up is outside it. */
const MANY = 16;
/** What runtimes say, besides the errno's own text. */
const WORDS: Readonly<Record<Resource, RegExp>> = {
  descriptors: /open files/i,
  space: /space|quota|disk.{1,9}full/i,
  size: /too (large|big)/i,
  processes: /fork|thread/i,
  memory: /memory|alloc/i,
};

function hasLimit(state: State, task: Task, ...resources: string[]): boolean {
  return resources.some((resource) => (limitOf(state, task, resource)?.soft ?? RLIM_INFINITY) !== RLIM_INFINITY);
}

function resourceOf({ errno }: CallEvent, call: Call): Resource | undefined {
  switch (errno) {
    case "EMFILE":
      // It also stands for a limit on inotify instances.
      return call.name.startsWith("inotify") ? undefined : "descriptors";
    case "ENOSPC":
    case "EDQUOT":
      return call.is("write", "copy", "sync", "close") || call.changesFiles || call.name === "fallocate"
        ? "space"
        : undefined;
    case "EFBIG":
      return "size";
    case "EAGAIN":
      return call.is("fork") ? "processes" : undefined;
    case "ENOMEM":
      return call.name === "mmap" ? "memory" : undefined;
  }
}

class ExhaustionWatcher implements Watcher<Exhaustion> {
  private readonly disk: DiskUsage;
  private readonly shortages: Shortage[] = [];
  /** Those of which the log tells no more than their errno does. Each is looked into only once. */
  private readonly unexplained = new Set<string>();

  constructor(private readonly pass: Pass) {
    this.disk = new DiskUsage(pass);
    pass.onFailure((event, call, process) => this.fail(event, call, process));
  }

  private fail(event: CallEvent, call: Call, process: Process): void {
    if (event.ret === null || event.injected) return;
    const resource = resourceOf(event, call);
    if (!resource || routineOf(attemptOf(event), event)) return;
    const known = this.shortages.find(({ first, detail }) => first.process === process && detail.resource === resource);
    const shortage = known ?? this.begin(event, call, process, resource);
    if (!shortage) return;
    shortage.detail.count++;
    shortage.last = momentOf(event, process);
    shortage.losesData ||= call.is("write", "copy", "sync", "close");
    if (shortage.seqs.push(event.seq) > MAX_COVERED) shortage.seqs.splice(MAX_COVERED / 2, MAX_COVERED / 4);
  }

  *end(ending: Ending): Iterable<Diagnosis<Exhaustion>> {
    for (const all of Map.groupBy(this.shortages, ({ detail }) => detail.resource).values()) {
      const [best] = all.flatMap((shortage) => connectionsOf(shortage, ending).map((one) => ({ ...one, shortage })))
        .sort((a, b) => compareConnections(a.connection, b.connection));
      if (!best) continue;
      const { seq, connection, shortage: { detail, first: { process: { exit } } } } = best;
      const count = all.reduce((sum, one) => sum + one.detail.count, 0);
      const ended = exit && { code: exit.code, signal: exit.signal };
      yield { seq, connection, covers: all.flatMap(({ seqs }) => seqs), detail: { ...detail, count, exit: ended } };
    }
  }

  private begin(event: CallEvent, call: Call, process: Process, resource: Resource): Shortage | undefined {
    const key = `${resource} ${process.pid}`, task = taskOf(this.pass.state, event);
    if (!task || this.unexplained.has(key) || this.unexplained.size >= MAX_COVERED) return undefined;
    const evidence = this.evidenceOf(event, call, task, resource);
    if (!evidence) return void this.unexplained.add(key);
    const first = momentOf(event, process), detail = { resource, count: 0, ...evidence };
    const shortage = { detail, errno: event.errno!, first, last: first, seqs: [] };
    if (this.shortages.push(shortage) > MAX_SHORTAGES) this.shortages.splice(MAX_SHORTAGES / 2, 1);
    return shortage;
  }

  /** Undefined unless the log shows the limit, or what used the resource up. */
  private evidenceOf(event: CallEvent, call: Call, task: Task, resource: Resource): Partial<Exhaustion> | undefined {
    const { state } = this.pass, only = (isTold: boolean) => isTold ? {} : undefined;
    switch (resource) {
      case "descriptors":
        return only(hasLimit(state, task, "RLIMIT_NOFILE") || state.descriptors.of(task.table ?? NaN).size >= MANY);
      case "processes":
        return only(
          hasLimit(state, task, "RLIMIT_NPROC") || Iterator.from(state.tasks.values()).drop(MANY).some(Boolean),
        );
      case "memory":
        return {};
    }
    const operand = call.paths.at(-1),
      at = (path: string) => resolvePath(state, task.id, operand!.dirfd, path, { follow: true });
    const parent = operand && at(dirName(operand.path)),
      inode = parent?.resolved?.inode ?? grownFile(state, event, call);
    const path = parent ? joinPath(parent.path, baseName(operand.path)) : inode && labelOf(state, inode.id);
    if (resource === "size") return hasLimit(state, task, "RLIMIT_FSIZE") ? { path } : undefined;
    const sibling = this.shortages.findLast(({ detail }) =>
      detail.path && path && dirName(detail.path) === dirName(path)
    );
    const isRecent = sibling && event.seq - sibling.first.seq < 100 * MAX_COVERED && this.shortages.length > MANY;
    const consumers = isRecent ? sibling.detail.consumers ?? [] : path ? this.disk.consumers(path, inode?.fs) : [];
    return isTelling(consumers) ? { path, consumers } : undefined;
  }
}

/** A process may get over its first failure, and end over its last. */
function connectionsOf(shortage: Shortage, ending: Ending): { seq: Seq; connection: Connection }[] {
  const { first, last, detail: { resource }, losesData } = shortage, { process } = first, { exit } = process;
  const isNamedIn = (text: string) => namesErrno(text, shortage) || WORDS[resource].test(text);
  // The death says it all.
  if (exit?.signal === "SIGXFSZ") return [];
  const hasCrashed = (exit?.signal === "SIGSEGV" || exit?.signal === "SIGABRT") && ending.failed.includes(process);
  return [first, last].flatMap((moment): { seq: Seq; connection: Connection }[] => {
    const found = connectionOf(ending, moment, isNamedIn),
      isNear = found?.kind === "named" || found?.kind === "preceded";
    // Allocators try for more than they need.
    if (resource === "memory" && found?.kind === "possible") return [];
    const connection: Connection | undefined = hasCrashed && isNear
      ? { kind: "ending" }
      : isNear
      ? found
      : losesData
      ? { kind: "lost" }
      : found ?? (ending.isPaste ? { kind: "pasted" } : undefined);
    // What follows the first failure is often only the attempt to report it.
    const seq = last.work - first.work < 1 ? first.seq : moment.seq;
    return connection ? [{ seq, connection }] : [];
  });
}

export const exhaustion: Diagnoser<Exhaustion> = {
  name: "exhaustion",
  watch: (pass) => new ExhaustionWatcher(pass),
  explain: explainExhaustion,
};
