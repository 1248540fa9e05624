/** Explains a recorded call that never returned: what it waits for. */

import type { EnterEvent } from "../../../kernel/state/event.ts";
import { type Call, callOf } from "../../calls/call.ts";
import type { Trace } from "../../index/trace.ts";
import { sh } from "../../text/shell-quote.ts";
import { causeAt, positionOf } from "../common/event-ref.ts";
import { moduleHolders } from "../common/modules.ts";
import { type CallContext, callContextOf, isNamed } from "./context.ts";
import type { Answer } from "./explanation.ts";
import { assumedDrivers, holdersText, suspectedDevices } from "./holders.ts";
import { callsBefore } from "./nearby.ts";

/** How many calls are searched for the lock that is in the way. */
const RECENT = 500;

const isLocking = ({ lock }: Call): boolean => lock !== undefined && lock.type !== "unlock";

/** The last lock on the file that another process took. The model does not follow locks, so it is only likely. */
function lastLock({ trace, event, operands }: CallContext): number | undefined {
  const inode = operands[0]?.resolved?.inode.id;
  return callsBefore(trace, ["flock", "fcntl"], event.seq).take(RECENT)
    .filter((lock) => lock.ret === 0 && lock.pid !== event.pid && isLocking(callOf(lock)))
    .take(8).find((lock) => callContextOf(trace, lock).operands[0]?.resolved?.inode.id === inode)?.seq;
}

export function explainWait(context: CallContext): Answer {
  const { trace, state, call, operands: [file] } = context;
  const path = file && isNamed(file.path) ? file.path : undefined;
  const waitsFor = (what: string, next: string, more: Partial<Answer> = {}): Answer => {
    const headline = `The call never returned: it waits for ${what}.`;
    const candidates = [{ id: "wait", text: headline, path, next }];
    return { outcome: "blocked", headline, certainty: "likely", path, candidates, next: [next], ...more };
  };
  if (isLocking(call)) {
    const lock = file?.resolved && lastLock(context);
    const chain = lock ? [{ ...causeAt(trace, lock), text: "locked it" }] : [];
    return waitsFor(`another process's lock on ${path ?? "the file"}`, "lslocks", { chain });
  }
  if (call.is("connect")) {
    return waitsFor("an answer that does not come, as when a firewall drops the packets", "ss -tnp");
  }
  if (call.is("open") && path) {
    const fifo = file.resolved?.inode.type === "fifo";
    return waitsFor(
      fifo ? `the other end of the FIFO ${path}` : "a FIFO's other end, a device or a file server",
      sh`ls -l ${path}`,
    );
  }
  const module = call.name === "delete_module" ? call.module : undefined;
  const facts = module ? moduleHolders(state, module) : [];
  const holders = holdersText(state, facts);
  if (holders) {
    return waitsFor(`the module's last user to let go, and ${holders}`, "lsmod", {
      facts,
      doubts: assumedDrivers(facts),
    });
  }
  const suspected = module && suspectedDevices(context, module);
  if (suspected) {
    return waitsFor(`the module's last user to let go, and ${suspected.clause}`, "lsmod", suspected.answer);
  }
  if (call.is("module")) return waitsFor("the module's init or exit function", "dmesg | tail");
  return { outcome: "other", headline: "The call did not return." };
}

export function explainEntry(trace: Trace, event: EnterEvent): Answer {
  const { name, ...begun } = event;
  const end = Iterator.from(trace.touching({ pid: event.pid }, event.seq + 1))
    .find((later) => later.kind === "call" && later.pid === event.pid);
  if (end?.kind === "call" && end.entered === event.seq && end.ret !== null) {
    const where = positionOf({ seq: end.seq, line: end.endLine });
    return {
      outcome: "other",
      headline: `The call begins here, and returns at ${where}.`,
      next: [sh`sysreel why ${trace.name} ${end.seq}`],
    };
  }
  return explainWait(callContextOf(trace, { ...begun, kind: "call", call: name, ret: null }));
}
