/** Explains a signal that a process, a timer, a limit, a filter or the terminal sent. */

import { type Event, fileOf, labelOf, leaderOf, RLIM_INFINITY, stampOf } from "../../../../kernel/mod.ts";
import { callOf } from "../../../calls/call.ts";
import { signalInfoOf } from "../../../calls/siginfo.ts";
import { argOf } from "../../../calls/arg.ts";
import { counted } from "../../../text/words.ts";
import { eventText } from "../../common/describe.ts";
import { type Cause, causeAt, causeSaying } from "../../common/event-ref.ts";
import { amountText, nameOf, sizeText, timerText } from "../../common/process-words.ts";
import type { SignalOrigin } from "../senders.ts";
import { EventContext } from "../context.ts";
import { callsOf, finiteLimit, limitOrigin, memoryUsed } from "../usage.ts";
import type { Death } from "./death.ts";
import type { Reason } from "./explain.ts";
import { lastInput } from "./history.ts";

type From<By extends SignalOrigin["by"]> = SignalOrigin & { by: By };

/** In events: how soon a parent hears of its child's end. */
const SOON = 2000;
const CLOCK_TICKS = 100;
const LARGE = 64 << 20;

/** The call that the signal found the task in, or else its last. */
function lastCall(context: EventContext): Event | undefined {
  const { trace, event, task } = context;
  const entered = task?.sleep && stampOf(task, "sleep");
  return entered ? trace.event(entered) : callsOf(context).take(SOON).find(({ pid }) => pid === event.pid);
}

const cited = (context: EventContext, event: Event | undefined, verb: string): Cause[] =>
  event ? [causeSaying(context.trace, event.seq, `${verb} ${eventText(event)}`)] : [];

export function explainKill(context: EventContext, { signal, others, isTimeout }: Death, origin: From<"kill">): Reason {
  const { trace, task } = context, { pid, seq, target, isGuess } = origin;
  if (seq === undefined) {
    return { text: `${nameOf(context.state.tasks.get(pid), pid)} sent it, in a call that the log leaves out.` };
  }
  const from = new EventContext(trace, seq), parent = from.state.tasks.get(from.state.tasks.get(pid)?.parent ?? NaN);
  const isOwn = pid === task?.tgid, isItsParent = pid === (task && leaderOf(context.state, task).parent);
  const who = isOwn ? "it" : `${isItsParent ? "its parent " : ""}${nameOf(from.task)}`;
  const started = !isOwn && !isItsParent && parent ? `, which ${nameOf(parent)} had started,` : "";
  const sent = cited(context, from.event, "called"),
    alsoKilled = others ? ` and ${counted(others, "other")}` : "";
  if (isTimeout) return { text: `it was still running when the timeout of ${who} ran out.`, chain: sent };
  if (target === undefined || target > 0) {
    const read = lastInput(from, seq), data = read && trace.event(read.seq);
    const namesTarget = data?.kind === "call" && callOf(data).data?.text.trim() === String(target);
    return {
      text: isOwn ? "it sent that signal to itself." : `${who}${started} sent it.`,
      chain: [...sent, ...read && (namesTarget || isOwn) ? [read] : []],
      ...isGuess &&
        { certainty: "likely", doubts: ["The sender is in a pid namespace, so its target is matched by time."] },
    };
  }
  if (target === -1) return { text: `${who}${started} sent it to every process that it may signal.`, chain: sent };
  const group = target === 0 ? "its own process group" : `the whole process group ${-target}`;
  const leader = task && leaderOf(context.state, task), joined = leader?.stamps.group;
  const why = joined || isOwn ? "" : " A process stays in its parent's group unless it calls setsid or setpgid.";
  return {
    text: `${who}${started} sent ${signal} to ${group}${
      isOwn ? ", and so to itself" : ", and so to it"
    }${alsoKilled}.${why}`,
    chain: [...sent, ...joined ? [causeAt(trace, joined)] : []],
  };
}

export function explainOutsider(context: EventContext, { signal }: Death, { pid, uid }: From<"outsider">): Reason {
  const who = pid ? `pid ${pid}` : "a process outside its pid namespace, such as a container's runtime";
  const init = pid === 1 ? " That is init, which does so when it stops a service." : "";
  return parentDeath(context, signal) ?? {
    text: `${who}${uid === undefined ? "" : ` (uid ${uid})`}, which is outside the log, sent it.${init}`,
    next: [pid ? `ps -o pid,user,lstart,cmd -p ${pid}` : "journalctl -e"],
  };
}

export function explainTimer(context: EventContext, { signal }: Death, { timer }: From<"timer">): Reason {
  const during = cited(context, lastCall(context), "had last called");
  if (!timer?.at) return { text: "a timer ran out that was set outside the log.", chain: during };
  const set = causeAt(context.trace, timer.at), isInherited = timer.at < stampOf(context.task!, "program");
  const before = `${
    set.command ? `\`${set.command}\`` : "The process"
  } set it before it ran this program: a timer outlives execve, and its handler does not.`;
  return {
    text: `a timer ran out (${timerText(timer)}). ${
      isInherited ? before : `It had set that itself, and had no handler for ${signal}.`
    }`,
    chain: [{ ...set, text: `set the timer: ${eventText(context.trace.event(timer.at))}` }, ...during],
  };
}

export function explainSeccomp(context: EventContext, syscall?: string): Reason {
  const { trace, task } = context, last = lastCall(context), { mode = "filter", at } = task?.seccomp ?? {};
  const name = syscall ?? (last?.kind === "call" ? last.call : last?.kind === "enter" ? last.name : "its last call");
  const rule = mode === "strict"
    ? "seccomp's strict mode, which allows only read, write and _exit,"
    : "a seccomp filter";
  const set = at ? [causeAt(trace, at)] : [];
  const who = at
    ? `${set[0].command ? `\`${set[0].command}\`` : "The program"} set that up.`
    : "It was installed outside the log, by a sandbox, a container or a service manager.";
  return {
    text: `${rule} forbids ${name}. ${who}`,
    chain: [...set, ...cited(context, last, "called")],
    ...!at && !syscall && { certainty: "likely", next: ["dmesg | grep -i 'type=1326'"] },
  };
}

function overLimit(context: EventContext, resource: string, what: (amount: string) => string, next: string): Reason {
  const limit = finiteLimit(context, resource), { chain, text } = limitOrigin(context, resource);
  return {
    text: `${what(limit ? ` of ${amountText(resource, limit.soft)}` : "")} (${resource}). ${text}`,
    chain,
    next: [next],
  };
}

const overCpuLimit = (context: EventContext): Reason =>
  overLimit(context, "RLIMIT_CPU", (amount) => `it used up its limit${amount} on processor time`, "ulimit -t");

function overSizeLimit(context: EventContext): Reason {
  const last = lastCall(context), call = last?.kind === "call" ? callOf(last) : undefined;
  const file = fileOf(context.state, last?.pid ?? NaN, call?.sink?.fd ?? call?.fd ?? NaN);
  const path = file && context.state.inodes.get(file.inode)?.names.length
    ? labelOf(context.state, file)
    : call?.paths[0]?.path;
  const what = (amount: string) => `it tried to make ${path ?? "a file"} larger than its limit${amount} on file size`;
  return { ...overLimit(context, "RLIMIT_FSIZE", what, "ulimit -f"), path };
}

const FROM_TERMINAL: Readonly<Record<string, string>> = {
  SIGINT: "someone pressed Ctrl-C at its terminal.",
  SIGQUIT: "someone pressed Ctrl-\\ at its terminal.",
  SIGHUP: "its terminal hung up, or the leader of its session ended. `nohup` or `setsid` lets a program outlive both.",
};

export function explainKernel(context: EventContext, { signal }: Death): Reason {
  if (signal === "SIGXCPU") return overCpuLimit(context);
  if (signal === "SIGXFSZ") return overSizeLimit(context);
  return {
    text: FROM_TERMINAL[signal] ?? "the kernel sent it.",
    chain: cited(context, lastCall(context), "had last called"),
  };
}

/** The exit of the process that started it, if that asked for this signal and came just before. */
export function parentDeath(context: EventContext, signal: string): Reason | undefined {
  const { trace, task, event } = context;
  if (task?.parentDeathSignal !== signal) return undefined;
  const starter = trace.event(task.born).pid ?? trace.tasks().findLast(({ pid }) => pid === task.id)?.parent ?? NaN;
  const exit = Iterator.from(
    trace.touching({ effect: "task.exited" }, Math.max(1, event.seq - SOON), Math.min(event.seq + 20, trace.length)),
  )
    .find(({ pid }) => pid === starter || pid === task.parent);
  return exit && {
    text: `it had asked for ${signal} at the end of the thread that started it (PR_SET_PDEATHSIG), and that has ended.`,
    chain: [causeAt(trace, exit.seq), causeAt(trace, stampOf(task, "parentDeathSignal"))],
  };
}

/** Seconds of processor time, as its parent was told. */
function cpuTimeUsed({ trace, event, state, task }: EventContext): number | undefined {
  const parent = task && leaderOf(state, task).parent;
  if (parent === undefined) return undefined;
  const report = Iterator.from(trace.touching({ pid: parent }, event.seq)).take(SOON)
    .filter((one) => one.kind === "signal").find((one) => signalInfoOf(one).pid === task!.tgid);
  const [user, system] = ["si_utime", "si_stime"].map((name) => argOf(report?.info).field(name).number);
  return user === undefined ? undefined : (user + (system ?? 0)) / CLOCK_TICKS;
}

/** The hard limit kills without warning. */
function hardCpuLimit(context: EventContext): Reason | undefined {
  const hard = finiteLimit(context, "RLIMIT_CPU")?.hard ?? RLIM_INFINITY;
  if (hard === RLIM_INFINITY) return undefined;
  const used = cpuTimeUsed(context), start = context.trace.event(Math.max(1, context.task!.born)).time;
  const elapsed = start === undefined ? Infinity : (context.event.time! - start) / 1e6;
  if ((used ?? elapsed) < 0.9 * hard) return undefined;
  return { ...overCpuLimit(context), certainty: used === undefined ? "likely" : "proven" };
}

/** No line says where the signal came from. */
export function explainUnknown(context: EventContext, { signal }: Death): Reason {
  if (signal === "SIGSYS" || signal === "SIGKILL" && context.task?.seccomp?.mode === "strict") {
    return explainSeccomp(context);
  }
  const known = parentDeath(context, signal) ?? (signal === "SIGKILL" ? hardCpuLimit(context) : undefined);
  if (known) return known;
  const outsider = {
    id: "signal.outsider",
    text: "A process outside the log sent it: a person, a supervisor or a container's runtime.",
    next: "journalctl -e",
  };
  if (signal !== "SIGKILL") {
    return { text: "the log does not show who sent it.", certainty: "open", candidates: [outsider] };
  }
  const { usable } = memoryUsed(context), last = lastCall(context);
  const oom = {
    id: "signal.oom",
    text: "The OOM killer ended it for want of memory, on the machine or in its cgroup.",
    next: "dmesg | grep -i 'killed process'",
  };
  const isGrowing = usable >= LARGE && last?.kind === "call" && callOf(last).is("memory");
  const asked = usable >= LARGE
    ? ` It had asked for ${sizeText(usable)} of memory${isGrowing ? ", and was asking for more" : ""}.`
    : "";
  return {
    text: `no process in the log sent it, so the OOM killer did, or a process outside the log.${asked}`,
    chain: cited(context, last, "had last called"),
    certainty: isGrowing ? "likely" : "open",
    candidates: usable >= LARGE ? [oom, outsider] : [outsider, oom],
  };
}
