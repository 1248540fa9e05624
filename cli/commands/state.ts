import process from "node:process";
import type { Command } from "commander";
import { nameToBytes, octal, type Seq, type State } from "../../kernel/mod.ts";
import { stalenessAt } from "../../trace/analysis/common/data-loss.ts";
import { listTree, startingDirectory, topOfTree, type TreeFile } from "../../trace/analysis/common/tree.ts";
import { type Snapshot, snapshotOf, type TaskView } from "../../trace/analysis/common/snapshot.ts";
import type { HolderView, WaitsView } from "../../trace/analysis/common/wait-view.ts";
import { lockText } from "../../trace/analysis/common/wait-words.ts";
import { InputError } from "../../trace/io/input-error.ts";
import { printListed } from "../../trace/formats/listing.ts";
import { printable } from "../../trace/text/printable.ts";
import { checkedSeq, type Trace } from "../../trace/index/trace.ts";
import { TRACE_HELP, type TraceOptions, usingTrace, wholeNumber, withStartingFacts } from "../options.ts";
import {
  colour,
  print,
  printJson,
  printLines,
  printSection,
  printTable,
  table,
  warn,
  writeBytes,
} from "../print/output.ts";
import { withoutTrailingSlash } from "../../trace/text/paths.ts";
import { processLines } from "../../trace/analysis/common/process-view.ts";

interface Options extends TraceOptions {
  at?: number;
  tree?: string;
}

const shown = (value: string | number | null | undefined): string => printable(String(value ?? "?"));

function taskLines(task: TaskView): string[] {
  const { pid, tgid, state, argv, comm, uid, gid, cwd, umask, descriptors } = task;
  const title = `  ${pid || "?"} ${state}  ${tgid === pid ? shown(argv?.join(" ") ?? comm) : `a thread of ${tgid}`}`;
  if (state === "Z") return [title];
  const about = `uid ${shown(uid)}, gid ${shown(gid)}, umask ${umask === null ? "?" : octal(umask)}, in ${shown(cwd)}`;
  const rows = descriptors.map((
    { fd, access, path, deleted },
  ) => [`fd ${fd}`, shown(access), shown(path) + (deleted ? " (deleted)" : "")]);
  const details = [about, ...tgid === pid ? processLines(task).map(printable) : []];
  return [title, ...details.map((line) => colour.dim(`      ${line}`)), ...table(rows, "      ")];
}

const tableSection = <Item>(title: string, items: readonly Item[], rowOf: (item: Item) => string[]): void =>
  printTable(title, items.map(rowOf));

const unreadText = (bytes: number | null): string => `${shown(bytes)} bytes unread`;

const holdersText = (holders: HolderView[]): string =>
  holders.map(({ pid, fd }) => `pid ${pid}${fd === undefined ? "" : ` fd ${fd}`}`).join(", ") || "none";

function printWaits({ waits, deadlocked, pipes, sockets, locks }: WaitsView): void {
  const stuck = new Set(deadlocked);
  tableSection("Waits", waits, ({ pid, object, endedBy, outside }) => {
    const enders = [...endedBy.map((other) => `pid ${other}`), ...outside ? ["someone outside the trace"] : []];
    const by = enders.length > 0 ? `depends on ${enders.join(", ")}` : "";
    return [`pid ${pid}`, shown(object), by + (stuck.has(pid) ? colour.red(" (deadlocked)") : "")];
  });
  tableSection("Pipes", pipes, ({ path, unread, readers, writers }) => [
    shown(path),
    unreadText(unread),
    `readers: ${holdersText(readers)}; writers: ${holdersText(writers)}`,
  ]);
  tableSection("Sockets", sockets, ({ inode, phase, address, remote, peer, unread, backlog, queued, holders }) => [
    `socket:[${inode}]`,
    phase ?? "",
    shown([address, (remote ?? peer) && `→ ${remote ?? `socket:[${peer}]`}`].filter(Boolean).join(" ")),
    !phase ? "" : phase === "listening" ? `${queued} queued, backlog ${shown(backlog)}` : unreadText(unread),
    holders.length > 0 ? holdersText(holders) : "not accepted yet",
  ]);
  tableSection("Locks", locks, (lock) => [
    shown(lock.path),
    lockText({ ...lock, end: lock.end ?? undefined }),
    holdersText(lock.holders),
  ]);
}

function printSnapshot(snapshot: Snapshot, length: number): void {
  const { seq, profile, tasks, modules, tainted, mounts, deleted } = snapshot;
  print(`After event ${seq} of ${length}, on ${profile}. ${colour.dim("? is unknown; --tree PATH lists files.")}`);
  printSection(
    "Tasks",
    tasks.length ? tasks.flatMap(taskLines) : [colour.dim("  none; --at SEQ shows an earlier moment")],
  );
  printWaits(snapshot);
  tableSection("Deleted but open", deleted, ({ path, size, holders }) => [
    shown(path),
    `${shown(size)} bytes`,
    holdersText(holders),
  ]);
  tableSection("Mounts", mounts, ({ path, type, options, assumed }) => [
    shown(path),
    shown(type),
    assumed ? colour.dim("assumed") : options.join(","),
  ]);
  tableSection("Modules", modules, ({ name, state, refcount, holders, waiters }) => [
    shown(name),
    state,
    `refcount ${shown(refcount)}`,
    shown([...holders.map((holder) => `held by ${holder}`), ...waiters.map((pid) => `pid ${pid} waits`)].join("; ")),
  ]);
  if (tainted) printSection("Taint", [`  ${tainted}${tainted & 8 ? " (a module was removed by force)" : ""}`]);
}

/** Into a file or pipe, names go as the bytes that they are, as `find` writes them. */
function printTree(state: State, trace: Trace, seq: Seq, path: string, json: boolean | undefined): void {
  const top = topOfTree(state, path, () => startingDirectory(trace, seq));
  if (!top) throw new InputError(`no file is known at ${path}; --tree / and --tree . list all that are`, trace.name);
  const staleness = stalenessAt(trace, seq, state);
  if (staleness) warn(staleness.caveat);
  const files = listTree(state, top, withoutTrailingSlash(path), staleness?.fresh);
  if (json) { for (const file of files) printJson(file); }
  else if (process.stdout.isTTY) {
    const escaped = (file: TreeFile) => ({
      ...file,
      path: printable(file.path),
      target: file.target && printable(file.target),
    });
    printLines(table(Array.from(files, (file) => printListed(escaped(file)).split("\t"))));
  } else for (const file of files) writeBytes(nameToBytes(`${printListed(file)}\n`));
}

function showState(trace: Trace, { at, tree, json }: Options): void {
  const seq = checkedSeq(trace, at ?? trace.length, 0), state = trace.stateAt(seq);
  if (tree !== undefined) printTree(state, trace, seq, tree, json);
  else if (json) printJson(snapshotOf(state, seq));
  else printSnapshot(snapshotOf(state, seq), trace.length);
}

export function register(program: Command): void {
  const command = program.command("state")
    .description("Show what the kernel knew after an event: tasks, descriptors, mounts, modules, or a tree of files.")
    .summary("show the kernel's state after an event")
    .argument("<trace>", TRACE_HELP)
    .option("--at <seq>", "the event (default: the last)", wholeNumber)
    .option(
      "--tree <path>",
      "list the files at and below a path: type, mode, uid, gid, links, size, path, target; . is the directory in which the trace starts",
    )
    .option("--json", "print JSON");
  withStartingFacts(command).action((path: string, options: Options) =>
    usingTrace(path, options, (trace) => showState(trace, options))
  );
}
