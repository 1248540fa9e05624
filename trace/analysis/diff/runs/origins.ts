/** The events behind a umask and an identity, looking past those that only put a value back or touched it in passing. */

import type { Seq } from "../../../../kernel/state/state.ts";
import type { Trace } from "../../../index/trace.ts";
import { effectOf } from "../../common/deeds.ts";

/** The only way to read the umask is to set it, and then to set it back. `stamp` is its last change. */
export function umaskOrigin(trace: Trace, stamp: Seq): Seq {
  while (stamp) {
    const last = effectOf(trace.event(stamp), "workplace.umask");
    if (!last) return 0;
    const previous = last.was ? effectOf(trace.event(last.was), "workplace.umask") : undefined;
    if (!previous || previous.id !== last.id || (previous.from ?? last.to) !== last.to) break;
    if (previous.from === undefined && (trace.event(last.was!) as { ret?: number }).ret !== last.to) break;
    stamp = previous.was ?? 0;
  }
  return stamp;
}

/** The last change of user or, failing that, `stamp`: the last change of any part of the credentials. */
export function identityOrigin(trace: Trace, stamp: Seq | undefined): Seq | undefined {
  for (let seq = stamp; seq;) {
    const { from, to } = effectOf(trace.event(seq), "task.credentials") ?? {};
    if (from?.uid.fs !== to?.uid.fs) return seq;
    seq = from?.at === seq ? undefined : from?.at;
  }
  return stamp;
}
