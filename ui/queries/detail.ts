/** One event in full: its source, arguments, effects and explanation. */

import {
  type Effect,
  type Event,
  fileOf,
  labelOf,
  type Origin,
  revert,
  type Seq,
  type State,
  type Time,
  type Verdict,
} from "../../kernel/mod.ts";
import { applyAndDescribe, type EffectText, resultText } from "../../trace/analysis/common/describe.ts";
import { explain } from "../../trace/analysis/explain/explain.ts";
import type { Explanation } from "../../trace/analysis/explain/explanation.ts";
import { explainEvent } from "../../trace/analysis/rank/rank.ts";
import { type Call, callOf } from "../../trace/calls/call.ts";
import type { Trace } from "../../trace/index/trace.ts";
import { sharedStateAt } from "../../trace/index/state-cursor.ts";
import { shortened } from "../../trace/text/printable.ts";
import { nameOf, selectionOfDescriptor } from "./ipc-tracks.ts";
import { plainLabel } from "./labels.ts";
import { descriptorKey, inodeKey, moduleKey, taskKey } from "./selection.ts";

export interface Argument {
  name: string;
  value: string;
  /** What a descriptor stood for. */
  means?: string;
  select?: string;
}

export interface ChangeRow extends Omit<EffectText, "effect" | "minor"> {
  origin?: Origin;
  select?: string;
}

export interface Detail {
  seq: Seq;
  kind: Event["kind"];
  pid?: number;
  call?: string;
  time?: Time;
  duration?: Time;
  source?: string[];
  arguments: Argument[];
  result?: string;
  verdict?: Verdict;
  expected?: string;
  /** The start of a call that completes here. */
  entered?: Seq;
  changes: ChangeRow[];
  omittedChanges: number;
  why: Explanation;
}

const MAX_CHANGES = 200;
const MAX_TEXT = 4000;

const cut = (text: string): string => shortened(text, MAX_TEXT);

function argumentsOf(state: State, pid: number, call: Call): Argument[] {
  const { fds } = call;
  return call.named().map(([name, { raw }], index) => {
    const argument = { name, value: cut(raw) }, fd = fds.find((operand) => operand.index === index)?.fd ?? NaN;
    const file = fileOf(state, pid, fd);
    return file
      ? {
        ...argument,
        means: nameOf(state, file.inode, labelOf(state, file)),
        select: selectionOfDescriptor(state, pid, fd, file.inode),
      }
      : argument;
  });
}

/** The object whose timeline shows an effect. */
function selectionOf(effect: Effect, { pid }: Event): string | undefined {
  const { type, id, key } = effect;
  if (effect.type === "link.added" || effect.type === "link.removed") {
    const inode = effect.to?.inode ?? effect.from?.inode;
    return inode === undefined ? undefined : inodeKey(inode);
  }
  if (/^(inode|buffer|socket)\./.test(type)) return inodeKey(id);
  if (effect.type === "lock.taken" || effect.type === "lock.released") {
    return inodeKey((effect.to ?? effect.from)!.inode);
  }
  if (type.startsWith("module.")) return moduleKey(id);
  if (type.startsWith("task.")) return taskKey(id);
  if (pid === undefined) return undefined;
  if (type.startsWith("fd.")) return descriptorKey(pid, Number(key));
  if (type.startsWith("workplace.")) return taskKey(pid);
}

interface DetailOptions {
  quoteSource: boolean;
  /** Whether to give the answer that the ranking has for the event. */
  ranked: boolean;
}

function changeOf({ effect, subject, what, from, to }: EffectText, event: Event): ChangeRow {
  return {
    subject: plainLabel(subject),
    what: what.split(" ").map(plainLabel).join(" "),
    from: from && cut(from),
    to: to && cut(to),
    origin: effect.origin,
    select: selectionOf(effect, event),
  };
}

export function detailOf(trace: Trace, seq: Seq, { quoteSource, ranked }: DetailOptions): Detail {
  const event = trace.event(seq);
  const state = sharedStateAt(trace, seq - 1);
  const call = event.kind === "call" ? event : undefined;
  const name = event.kind === "enter" ? event.name : call?.call;
  const decoded = "args" in event ? argumentsOf(state, event.pid, callOf(event)) : [];
  const changes = applyAndDescribe(state, event).filter(({ minor }) => !minor).map((text) => changeOf(text, event));
  revert(state, event);

  return {
    seq,
    kind: event.kind,
    pid: event.pid,
    call: name,
    time: event.time,
    duration: call?.endTime === undefined || call.time === undefined ? undefined : call.endTime - call.time,
    source: quoteSource ? trace.sourceLine(event)?.split("\n").map(cut) : undefined,
    arguments: decoded,
    result: call && cut(resultText(call)),
    verdict: call?.verdict,
    expected: call?.expected,
    entered: call?.entered,
    changes: changes.slice(0, MAX_CHANGES),
    omittedChanges: Math.max(0, changes.length - MAX_CHANGES),
    why: brief((ranked ? explainEvent : explain)(trace, seq)),
  };
}

/** Without what only a terminal prints. */
export const brief = (why: Explanation): Explanation => ({ ...why, event: cut(why.event), text: "", changes: [] });
