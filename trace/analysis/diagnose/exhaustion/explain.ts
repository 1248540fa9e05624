/** Words an exhaustion: what ran out, what had used it up, and who set the limit. */

import { type CallEvent, need, type OpenFile, pathOf, type Seq, type Task } from "../../../../kernel/mod.ts";
import { callOf } from "../../../calls/call.ts";
import type { Trace } from "../../../index/trace.ts";
import { dirName } from "../../../text/paths.ts";
import { sh } from "../../../text/shell-quote.ts";
import { counted } from "../../../text/words.ts";
import { exitText } from "../../common/describe.ts";
import { type Cause, causeSaying } from "../../common/event-ref.ts";
import { amountText, asSentence, nameOf, sizeText } from "../../common/process-words.ts";
import { type Answer, answerFor, type ExplainOptions } from "../../explain/mod.ts";
import type { Diagnosis } from "../diagnoser.ts";
import { EventContext } from "../context.ts";
import { finiteLimit, limitOrigin, memoryUsed } from "../usage.ts";
import type { Consumer } from "./disk.ts";
import type { Exhaustion, Resource } from "./exhaustion.ts";

type Reason = Omit<Answer, "outcome">;

const largest = <Item>(items: Item[], keyOf: (item: Item) => string): [string, Item[]] =>
  [...Map.groupBy(items, keyOf)].sort(([, a], [, b]) => b.length - a.length)[0] ?? ["", []];

const causeOf = ({ trace }: EventContext, seq: Seq | undefined, text: string): Cause[] =>
  seq ? [causeSaying(trace, seq, text)] : [];

const firstOf = (records: { born: Seq }[]): Seq | undefined =>
  records.map(({ born }) => born).filter(Boolean).sort((a, b) => a - b)[0];

/** What a file without a path is, by the call that made it. */
function kindOf({ trace, state }: EventContext, { inode, born }: OpenFile): string {
  const { type } = need(state.inodes, inode), event = born ? trace.event(born) : undefined;
  if (type === "fifo") return "ends of pipes";
  if (event?.kind !== "call") return "files that it inherited";
  return callOf(event).is("accept")
    ? "connections that it accepted"
    : type === "socket"
    ? "sockets"
    : `made by ${event.call}`;
}

/** So many failures of one accept are a loop. */
const LOOPING = 24;

export function descriptors(context: EventContext, { count }: Pick<Exhaustion, "count">): Reason {
  const { state, task } = context,
    limit = finiteLimit(context, "RLIMIT_NOFILE"),
    origin = limitOrigin(context, "RLIMIT_NOFILE");
  const open = [...state.descriptors.of(task!.table!)].flatMap(([fd, { file, at }]) => {
    const found = state.files.get(file ?? NaN);
    return found ? { fd, born: at ?? 0, path: pathOf(state, found), file: found } : [];
  });
  const amount = limit?.soft ?? open.reduce((highest, { fd }) => Math.max(highest, fd), 0) + 1;
  const byFile = largest(open.filter(({ path }) => path), ({ path }) => path!);
  const byDirectory = largest(open.filter(({ path }) => path), ({ path }) => dirName(path!));
  const byKind = largest(open.filter(({ path }) => !path), ({ file }) => kindOf(context, file));
  const isOneFile = 2 * byFile[1].length > byDirectory[1].length, [path, named] = isOneFile ? byFile : byDirectory;
  const [what, held] = byKind[1].length > named.length
    ? byKind
    : [isOneFile ? `open on ${path}` : `files in ${path}`, named];
  const isMost = held.length > 3 && 3 * held.length >= amount;
  const use = isMost
    ? `${held.length} are ${what}, and none of those was closed.`
    : open.length < amount / 2
    ? "Most were opened outside the log."
    : "No one file stands out among them, so the limit may simply be too low.";
  const spin = count >= LOOPING && callOf(context.event as CallEvent).is("accept")
    ? ` The client stays in the backlog, so the server loops on accept, which failed ${count} times.`
    : "";
  return {
    headline: `${nameOf(task)} has used up its ${amount} descriptors (RLIMIT_NOFILE): ${
      use.replace(/^./, (first) => first.toLowerCase())
    } ${origin.text}${spin}`,
    path: isMost && held === named ? path : null,
    chain: [
      ...isMost ? causeOf(context, firstOf(held), `opened the first of the ${held.length}`) : [],
      ...origin.chain,
    ],
    certainty: isMost || open.length >= amount / 2 ? "proven" : "open",
    next: [sh`sysreel state ${context.trace.name} --at ${context.event.seq}`, "ulimit -n"],
  };
}

const consumerText = ({ path, bytes, files, isDeleted }: Consumer): string =>
  files > 1
    ? `${files} files in ${path}${bytes > 0 ? `, ${sizeText(bytes)} in all` : ""}`
    : `${sizeText(bytes)} to ${path}${isDeleted ? ", which is deleted but still open, so its space is not freed" : ""}`;

function space(context: EventContext, { path = "", consumers = [] }: Exhaustion): Reason {
  const { state, trace } = context, event = context.event as CallEvent, [top] = consumers;
  const causes = consumers.filter(({ bytes }) => 10 * bytes >= top.bytes && (bytes > 0 || top.bytes === 0)).slice(
    0,
    top.bytes ? 3 : 1,
  )
    .flatMap((one) => causeOf(context, one.seq, `began to write ${consumerText(one)}`));
  const mount = [...state.mounts.values()].findLast(({ born, point }) =>
    born && point && path.startsWith(`${pathOf(state, point)}/`)
  );
  const { size, nr_inodes } = (mount && state.fileSystems.get(mount.fs)?.options) ?? {};
  const options = [size && `size=${size}`, nr_inodes && `nr_inodes=${nr_inodes}`].filter(Boolean).join(",");
  const isInodes = top.files > 1 && !callOf(event).is("write", "copy") && event.call !== "fallocate";
  const lack = event.errno === "EDQUOT"
    ? "The quota is used up"
    : `No ${isInodes ? "inode or space" : "space"} is left`;
  const writer = nameOf(trace.stateAt(top.seq).tasks.get(causes[0].pid ?? NaN));
  return {
    headline: `${lack} on the file system of ${path}. Of what the log shows, most went to one writer: ${writer} wrote ${
      consumerText(top)
    }.`,
    path: top.path,
    chain: [...causes, ...options ? causeOf(context, mount!.born, `mounted that file system with ${options}`) : []],
    certainty: options ? "proven" : "likely",
    doubts: options ? [] : ["The log does not show how large the file system is, or what else it holds."],
    next: [sh`df -h ${dirName(path)}; df -i ${dirName(path)}`],
  };
}

function size(context: EventContext, { path }: Exhaustion): Reason {
  const limit = finiteLimit(context, "RLIMIT_FSIZE")!, { text, chain } = limitOrigin(context, "RLIMIT_FSIZE");
  const headline = `${path ?? "The file"} cannot grow past ${sizeText(limit.soft)}, the limit of ${
    nameOf(context.task)
  } on file size (RLIMIT_FSIZE). ${text}`;
  return { headline, path, chain, next: ["ulimit -f"] };
}

function processes(context: EventContext): Reason {
  const { state } = context, tasks = [...state.tasks.values()], limit = finiteLimit(context, "RLIMIT_NPROC");
  const kind = ({ id, tgid }: Task) => id !== tgid ? "threads" : "children";
  const [, most] = largest(
    tasks.filter(({ parent }) => parent !== undefined),
    (task) => `${task.parent} ${kind(task)}`,
  );
  const isMost = most.length > 3 && 2 * most.length >= tasks.length, origin = limitOrigin(context, "RLIMIT_NPROC");
  const zombies = most.filter(({ exit }) => exit).length;
  const unwaited = zombies > 0 ? `, ${zombies} of them zombies that it has not waited for` : "";
  const use = isMost
    ? `, of which ${most.length} are ${kind(most[0])} of ${nameOf(state.tasks.get(most[0].parent!))}${unwaited}`
    : "";
  // An inherited limit far above what the log shows is not likely to be the one that was met.
  const isMet = limit && (limit.at !== undefined || 2 * tasks.length >= limit.soft);
  const bound = isMet
    ? `Its user may have ${limit.soft} in all, counting those outside the log (RLIMIT_NPROC). ${origin.text}`
    : "The limit is its cgroup's (pids.max, systemd's TasksMax) or its user's (RLIMIT_NPROC).";
  return {
    headline: `${nameOf(context.task)} can start no more processes or threads. The log shows ${
      counted(tasks.length, "task")
    }${use}. ${bound}`,
    chain: [
      ...isMost ? causeOf(context, firstOf(most), `started the first of the ${most.length}`) : [],
      ...isMet ? origin.chain : [],
    ],
    certainty: "likely",
    next: ["ulimit -u; cat /sys/fs/cgroup/pids.max"],
  };
}

function memory(context: EventContext): Reason {
  const wanted = callOf(context.event as CallEvent).arg("len").number ?? 0, { all } = memoryUsed(context);
  const resource = ["RLIMIT_AS", "RLIMIT_DATA"].find((one) => finiteLimit(context, one));
  const asked = `${nameOf(context.task)} asked for ${sizeText(wanted)} of memory${
    all > wanted / 10 ? `, on top of about ${sizeText(all)}` : ""
  }`;
  if (!resource) {
    return {
      headline:
        `${asked}, and the kernel refused. The log shows no limit: it is more than the machine can promise, or a limit was set outside the log.`,
      certainty: "open",
      next: ["ulimit -v -d; free -h; sysctl vm.overcommit_memory vm.max_map_count"],
    };
  }
  const limit = finiteLimit(context, resource)!, { text, chain } = limitOrigin(context, resource);
  return {
    headline: `${asked}, and its limit is ${amountText(resource, limit.soft)} (${resource}). ${text}`,
    chain,
    certainty: wanted + all >= limit.soft ? "proven" : "likely",
    next: [resource === "RLIMIT_AS" ? "ulimit -v" : "ulimit -d"],
  };
}

const FINDINGS: Record<Resource, (context: EventContext, detail: Exhaustion) => Reason> = {
  descriptors,
  space,
  size,
  processes,
  memory,
};

export function explainExhaustion(
  trace: Trace,
  { seq, detail }: Diagnosis<Exhaustion>,
  options: ExplainOptions,
): Answer {
  const context = new EventContext(trace, seq),
    { said, aftermath, rule, ruleText } = answerFor(trace, context.event, options);
  const reason = FINDINGS[detail.resource](context, detail);
  return {
    outcome: "failed",
    said,
    rule: ruleText ? rule : null,
    aftermath: aftermath ?? (detail.exit && exitText(detail.exit)),
    ...reason,
    path: reason.path ?? null,
    headline: asSentence(reason.headline),
  };
}
