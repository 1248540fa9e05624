/** Choosing events. */

import {
  canonicalErrno,
  type Event,
  pathOf,
  pathOfName,
  type Seq,
  type State,
  type Verdict,
} from "../../../kernel/mod.ts";
import { callOf } from "../../calls/call.ts";

/** An event must meet every field that is set, and any one item of a list. */
export interface Filter {
  pid?: number[];
  /** Names, in which `*` stands for anything. */
  call?: string[];
  /** Part of a path that the call names, acts on, changes or is refused by. */
  path?: string;
  errno?: string[];
  failed?: boolean;
  verdict?: Verdict[];
  from?: Seq;
  to?: Seq;
}

const wildcard = (name: string): string => name.replace(/[^\w*]/g, "\\$&").replace(/\*+/g, ".*");

/** All but `path`, which needs the state. */
export function matcher(
  { pid, call, errno, failed, verdict, from = 0, to = Infinity }: Filter,
): (event: Event) => boolean {
  const calls = call && new RegExp(`^(${call.map(wildcard).join("|")})$`),
    errnos = errno?.map((name) => canonicalErrno(name.toUpperCase()));
  return (event) => {
    if (event.seq < from || event.seq > to || (pid && !pid.includes(event.pid ?? NaN))) return false;
    if (event.kind !== "call") return !calls && !errnos && !failed && !verdict;
    return (!calls || calls.test(event.call)) && (!errnos || errnos.includes(event.errno ?? "")) &&
      (!failed || event.errno !== undefined) && (!verdict || verdict.some((one) => one === event.verdict));
  };
}

/** The paths that an event concerns, in a state just before or just after it. */
function* pathsOf(state: State, event: Event): Iterable<string | undefined> {
  if (event.kind !== "call") return;
  if (event.inode !== undefined) yield pathOf(state, event.inode);
  yield event.why?.path;
  for (const { type, id, key } of event.effects) {
    if (type === "link.added" || type === "link.removed") yield pathOfName(state, { dir: id, name: String(key) });
  }
  const call = callOf(event);
  // Any string counts, a link's target too, but not the data that is read or written.
  if (!call.is("read", "write")) { for (const [, value] of call.named()) yield value.text; }
}

export const concernsPath = (state: State, event: Event, part: string): boolean =>
  Iterator.from(pathsOf(state, event)).some((path) => path?.includes(part));
