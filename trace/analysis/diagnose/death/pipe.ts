/** Explains a SIGPIPE: who closed the other end. */

import { effectOf, type Event, fileOf, type Id, opensForReading, type Seq } from "../../../../kernel/mod.ts";
import { callOf } from "../../../calls/call.ts";
import { exitText } from "../../common/describe.ts";
import { causeSaying } from "../../common/event-ref.ts";
import { nameOf } from "../../common/process-words.ts";
import { EventContext } from "../context.ts";
import { callsOf } from "../usage.ts";
import type { Reason } from "./explain.ts";

/** strace may print the reader's exit a little after the writer's signal. */
const LATE = 200;

const closesReadEnd = ({ effects }: Event, inode: Id): boolean =>
  effects.some(({ type, from }) => type === "file.closed" && from?.inode === inode && opensForReading(from.flags ?? 0));

export function explainBrokenPipe(context: EventContext): Reason {
  const { trace, state, event } = context;
  const write = callsOf(context).take(LATE).find((one) =>
    one.pid === event.pid && callOf(one).is("write", "send", "copy")
  );
  const fd = write && (callOf(write).sink?.fd ?? callOf(write).fd), file = fileOf(state, event.pid ?? NaN, fd ?? NaN);
  const isSocket = file && state.inodes.get(file.inode)?.type === "socket" || write && callOf(write).is("send");
  const written = write ? [causeSaying(trace, write.seq, `wrote to descriptor ${fd}`)] : [];
  const ours = file && (isSocket ? state.sockets.get(file.inode)?.peer : file.inode);
  const close = ours === undefined
    ? undefined
    : Iterator.from(trace.touchingBackwards({ inode: ours }, Math.min(event.seq + LATE, trace.length)))
      .find((one) => closesReadEnd(one, ours));
  const object = isSocket ? "connection" : "pipe",
    wrote = `it wrote to a ${object}${fd === 1 ? ", its standard output," : ""} after`;
  const advice = isSocket ? " A program that writes to sockets should ignore SIGPIPE." : "";
  if (!close) {
    return { text: `${wrote} the other end, which is outside the log, had closed it.${advice}`, chain: written };
  }

  const { task } = new EventContext(trace, close.seq);
  const life = trace.tasks().findLast(({ pid, firstSeq }) => pid === task?.tgid && firstSeq <= close.seq);
  const exit = effectOf(close, "task.exited")?.to, later = life?.exit ? `, and then ${exitText(life.exit)}` : "";
  const did = exit ? `${exitText(exit)}, which closed the other end` : `closed the other end${later}`;
  return {
    text: `${wrote} its reader, ${nameOf(task)}, had ${exit ? "ended" : "closed it"}.${advice}`,
    chain: [causeSaying(trace, close.seq, did), ...written],
  };
}

/** `exit` is that of the parent, which failed next. */
export function withFailedParent({ trace }: EventContext, reason: Reason, exit: Seq): Reason {
  const parent = nameOf(new EventContext(trace, exit).task);
  return {
    ...reason,
    text: `${reason.text} Right after that, ${parent} failed. Under \`set -o pipefail\`, a reader that leaves early ` +
      "fails the whole pipeline, even if it found what it wanted.",
    certainty: "likely",
    doubts: ["The log does not show what the parent made of the pipeline's status."],
    fix: { commands: [], text: "Let the reader take all its input, or do not count the writer's status." },
  };
}
