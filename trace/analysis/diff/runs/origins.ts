/** The events behind a umask and an identity, looking past those that only put a value back or touched it in passing. */

import type { Seq } from "../../../../kernel/state/state.ts";
import type { Trace } from "../../../index/trace.ts";
import { effectOf } from "../../common/deeds.ts";

/** The last change of user or, failing that, `stamp`: the last change of any part of the credentials. */
export function identityOrigin(trace: Trace, stamp: Seq | undefined): Seq | undefined {
  for (let seq = stamp; seq;) {
    const { from, to } = effectOf(trace.event(seq), "task.credentials") ?? {};
    if (from?.uid.fs !== to?.uid.fs) return seq;
    seq = from?.at === seq ? undefined : from?.at;
  }
  return stamp;
}
