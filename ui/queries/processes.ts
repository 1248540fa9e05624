/** The process tree, flattened: each process is followed by its descendants. */

import type { Seq } from "../../kernel/mod.ts";
import { commandLine } from "../../trace/analysis/common/describe.ts";
import type { TaskLife, Trace } from "../../trace/index/trace.ts";
import { baseName } from "../../trace/text/paths.ts";

export interface Command {
  /** Where it began to run. */
  seq: Seq;
  /** The program's file name. */
  name?: string;
  text?: string;
}

export interface ProcessRow {
  pid: number;
  depth: number;
  commands: Command[];
  /** It ran no program of its own. */
  forked: boolean;
  threads: number;
  calls: number;
  exit?: TaskLife["exit"];
}

const MAX_PROCESSES = 2000;
const MAX_COMMANDS = 8;
const MAX_COMMAND = 300;

/** The programs that a task ran, or else the one that it inherited. */
export function commandsOf({ programs, firstSeq }: TaskLife): Command[] {
  const own = programs.length > 1 ? programs.slice(1).slice(-MAX_COMMANDS) : [{ ...programs[0], seq: firstSeq }];
  return own.map((program) => ({
    seq: program.seq,
    name: baseName(program.path ?? program.argv?.[0] ?? "") || program.comm,
    text: commandLine(program)?.slice(0, MAX_COMMAND),
  }));
}

export function processesOf(trace: Trace): { rows: ProcessRow[]; total: number } {
  type Node = { row: ProcessRow; children: Node[] };
  const roots: Node[] = [];
  const latest = new Map<number | undefined, Node>();
  let total = 0;
  for (const life of trace.tasks()) {
    const { pid, tgid, parent, calls, exit, programs } = life;
    const process = tgid === pid ? undefined : latest.get(tgid);
    if (process) {
      process.row.threads++;
      process.row.calls += calls;
      latest.set(pid, process);
      continue;
    }
    const above = latest.get(parent);
    const forked = above !== undefined && programs.length < 2;
    const depth = above ? above.row.depth + 1 : 0;
    const node = { row: { pid, depth, commands: commandsOf(life), forked, threads: 0, calls, exit }, children: [] };
    (above?.children ?? roots).push(node);
    latest.set(pid, node);
    total++;
  }
  const rows: ProcessRow[] = [];
  const pending = roots.toReversed();
  for (let node = pending.pop(); node && rows.length < MAX_PROCESSES; node = pending.pop()) {
    rows.push(node.row);
    for (const child of node.children.toReversed()) pending.push(child);
  }
  return { rows, total };
}
