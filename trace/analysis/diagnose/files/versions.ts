/** Who last gave each file its content, and how. */

import {
  type CallEvent,
  type EffectOf,
  effectOf,
  fileOf,
  type Id,
  O_APPEND,
  O_TRUNC,
  pathOf,
  type Seq,
  type State,
} from "../../../../kernel/mod.ts";
import { type Call, callOf } from "../../../calls/call.ts";
import type { Trace } from "../../../index/trace.ts";
import { baseName } from "../../../text/paths.ts";
import { counted } from "../../../text/words.ts";
import { exitText } from "../../common/describe.ts";
import { type Cause, causeAt, causeSaying } from "../../common/event-ref.ts";
import { RecentMap } from "../../common/recent-map.ts";
import { STDOUT } from "../../common/stderr.ts";
import { type Exit, hasFailed, taskOf } from "../../common/task.ts";
import type { Pass } from "../pass.ts";
import type { Process } from "../processes.ts";

const MAX_FILES = 8192;
const MAX_DISPLACED = 256;

/** A file's content, from the event that began it until another begins it anew. Or what a program pipes out. */
export interface Version {
  /** It was created, or emptied. Undefined if the log only shows writes to what was there. */
  begun?: { seq: Seq; how: "created" | "truncated" | "created or truncated" | "created or opened"; had?: number };
  /** Who wrote last. Until someone does, whose standard output it is, or else who opened it. */
  writer?: Process;
  lastWrite?: Seq;
  bytes: number;
  /** The first write through an open file from before it was begun: two writers, each at its own offset. */
  mixed?: Seq;
  /** It took the place of content that another process had written. */
  isReplacement?: boolean;
  /** The process that had run the writer of that content. */
  formerJob?: Process;
  /** The rename that gave it its name. */
  moved?: Seq;
  /** A process whose output it is read it, and found it empty, as in `sort a > a`. */
  readByWriter?: Seq;
  /** The file that had its name before, and was still open for writing. */
  predecessor?: Displaced;
  /** The first write since it lost its name, or 0 until there is one. */
  firstStray?: Seq;
}

/** A file that lost its name at `seq`, when it had been given `bytes`. */
interface Displaced {
  seq: Seq;
  inode: Id;
  version: Version;
  bytes: number;
}

/** Output that went to the former file of a name, later than any that went to the present one. */
interface Strayed {
  displaced: Seq;
  first: Seq;
  last: Seq;
  bytes: number;
  inode: Id;
}

/** A version as plain data, as it stood at some event. */
export interface Origin extends Omit<Version, "writer" | "formerJob" | "predecessor" | "firstStray"> {
  strayed?: Strayed;
  /** The last event of the writer. */
  writerAt?: Seq;
  /** Set if the writer had failed by then. */
  failure?: Exit & { seq: Seq };
}

function strayedFrom({ predecessor, lastWrite = 0 }: Version): Strayed | undefined {
  if (!predecessor) return undefined;
  const { seq, inode, version, bytes } = predecessor, last = version.lastWrite ?? 0;
  return last > Math.max(seq, lastWrite)
    ? { displaced: seq, first: version.firstStray!, last, bytes: version.bytes - bytes, inode }
    : undefined;
}

export function originOf(version: Version): Origin {
  const { begun, writer, lastWrite, bytes, mixed, isReplacement, moved, readByWriter } = version;
  const exit = writer?.exit, writerAt = (exit ?? writer?.last)?.seq;
  const failure = exit && hasFailed(exit) ? { seq: exit.seq, code: exit.code, signal: exit.signal } : undefined;
  return {
    begun,
    lastWrite,
    bytes,
    mixed,
    isReplacement,
    moved,
    readByWriter,
    writerAt,
    failure,
    strayed: strayedFrom(version),
  };
}

type Link = EffectOf<"link.added" | "link.removed">;

export class Versions {
  private readonly byInode = new RecentMap<Id, Version>(MAX_FILES);
  /** By directory and name, until another file takes the name. */
  private readonly displaced = new RecentMap<string, Displaced>(MAX_DISPLACED);
  private readonly state: State;

  constructor(pass: Pass) {
    this.state = pass.state;
    pass.onSuccess(["write", "copy"], (event, call, process) => this.write(event, call, process));
    pass.onSuccess(["exec"], (event, _, process) => this.exec(event, process));
    pass.onEffect(["link.removed", "link.added"], (link, event) => this.displace(link, event.seq));
    // A rename is followed by its effect, which comes before the one that frees the file that it replaces.
    pass.onEffect(["link.added"], (link, event) => {
      if (event.kind === "call" && callOf(event).is("rename") && link === effectOf(event, "link.added")) {
        this.rename(event, link.to?.inode);
        this.succeed(link);
      }
    });
    pass.onEffect(["inode.freed"], ({ id }) => this.byInode.delete(id));
    pass.onSuccess(["open", "truncate"], (event, call, process) => this.begin(event, call, process));
  }

  of(inode: Id): Version | undefined {
    return this.byInode.get(inode);
  }

  private write({ seq, pid, ret }: CallEvent, call: Call, process: Process): void {
    const file = ret! > 0 ? fileOf(this.state, pid, call.sink?.fd ?? NaN) : undefined, version = this.at(file?.inode);
    if (!file || !version) return;
    const isStale = file.born > 0 && file.born < (version.begun?.seq ?? 0) && !((file.flags ?? 0) & O_APPEND);
    if (isStale && process !== version.writer) version.mixed ??= seq;
    version.writer = process;
    version.lastWrite = seq;
    if (version.firstStray === 0) version.firstStray = seq;
    version.bytes += ret!;
  }

  private exec({ pid }: CallEvent, process: Process): void {
    const output = fileOf(this.state, pid, STDOUT)?.inode ?? NaN, version = this.of(output);
    if (version?.bytes === 0) version.writer = process;
    else if (!version && this.state.inodes.get(output)?.type === "fifo") {
      this.byInode.set(output, { writer: process, bytes: 0 });
    }
  }

  private rename(event: CallEvent, inode: Id | undefined): void {
    const version = this.at(inode);
    if (!version) return;
    version.moved = event.seq;
    const former = event.effects.flatMap((effect) =>
      (effect.type === "link.removed" || effect.type === "link.added") && effect.from?.inode || []
    );
    const replaced = former.map((id) => this.of(id)).find((one) => one !== version && one?.lastWrite);
    if (replaced) Object.assign(version, { isReplacement: true, formerJob: replaced.writer?.parent });
  }

  private begin(event: CallEvent, call: Call, process: Process): void {
    const { seq, inode, effects } = event;
    const empties = call.is("open") ? (call.flags.bits ?? 0) & O_TRUNC : call.arg("length").number === 0;
    const mayBeNew = call.opensToCreate && effects.some(({ type, id }) => type === "inode.created" && id === inode);
    if (!mayBeNew && !empties || !this.isFile(inode)) return;
    const isNew = call.opensToCreate && effectOf(event, "link.added") !== undefined;
    const how = isNew ? "created" : !mayBeNew ? "truncated" : empties ? "created or truncated" : "created or opened";
    const had = effectOf(event, "inode.size", inode)?.from, former = this.of(inode!);
    const isReplacement = former?.lastWrite !== undefined && former.writer !== process;
    const formerJob = isReplacement ? former.writer?.parent : undefined;
    this.byInode.set(inode!, {
      begun: { seq, how, had },
      isReplacement,
      formerJob,
      writer: process,
      bytes: 0,
      predecessor: former?.predecessor,
    });
    if (isNew) this.succeed(effectOf(event, "link.added")!);
  }

  private displace({ id, key, from, origin }: Link, seq: Seq): void {
    const inode = from?.inode;
    if (origin || inode === undefined) return;
    const version = this.state.inodes.get(inode)?.writers ? this.at(inode) : undefined, known = this.of(inode);
    if (version) version.firstStray = 0;
    // A writer that missed one rotation misses the next too.
    const displaced = version ? { seq, inode, version, bytes: version.bytes } : known?.predecessor;
    if (known) known.predecessor = undefined;
    if (displaced && this.state.inodes.get(displaced.inode)?.writers) this.displaced.set(`${id}/${key}`, displaced);
  }

  private succeed({ id, key, to }: Link): void {
    if (this.displaced.size === 0) return;
    const name = `${id}/${key}`, version = this.of(to?.inode ?? NaN), displaced = this.displaced.get(name);
    this.displaced.delete(name);
    if (version && version !== displaced?.version) version.predecessor = displaced;
  }

  private isFile(id: Id | undefined): boolean {
    const inode = this.state.inodes.get(id ?? NaN);
    return inode?.type === "file" || inode !== undefined && inode.type === undefined && inode.names.length > 0;
  }

  private at(inode: Id | undefined): Version | undefined {
    const known = this.of(inode ?? NaN);
    return known ?? (this.isFile(inode) ? this.byInode.set(inode!, { bytes: 0 }).get(inode!) : undefined);
  }
}

/** `sed -i x` (pid 7), in backquotes. */
export const actorOf = ({ command, pid }: Cause): string => command ? `\`${command}\` (pid ${pid})` : `pid ${pid}`;

/** The subject of a headline: the program of an event's process, without its arguments. */
export function programAt(trace: Trace, seq: Seq, unknown = "It"): string {
  const { path, comm } = taskOf(trace.stateAt(seq - 1), trace.event(seq))?.program ?? {};
  const name = path ? baseName(path) : comm;
  return name ? `\`${name}\`` : unknown;
}

/** Who went on writing to the file that had the name before, and where that output is. */
export function strayedText(trace: Trace, { displaced, last, bytes, inode }: Strayed): string {
  const state = trace.stateAt(last), path = state.inodes.get(inode)?.names.length ? pathOf(state, inode) : undefined;
  return `${actorOf(causeAt(trace, last))} still had the former file of that name open when ${
    actorOf(causeAt(trace, displaced))
  } ` +
    `${path ? "renamed" : "deleted or replaced"} it, and wrote ${counted(bytes, "more byte")} ${
      path ? `there, to ${path}` : "to the deleted file"
    }.`;
}

/** How a file came by its content, with what matters most first. */
export function originChain(trace: Trace, path: string, origin: Origin): Cause[] {
  const { begun, lastWrite, bytes, moved, readByWriter, failure, strayed } = origin;
  const held = begun?.had ? `, which held ${counted(begun.had, "byte")}` : "";
  const opened = begun && `${begun.how} ${moved ? "it" : path}${held}`;
  return [
    moved && causeAt(trace, moved),
    lastWrite && causeSaying(trace, lastWrite, `wrote to it last, ${counted(bytes, "byte")} in all`),
    begun && causeSaying(trace, begun.seq, `${opened}${lastWrite ? "" : ", and nothing was written to it"}`),
    strayed && causeAt(trace, strayed.displaced, ", while it was open for writing"),
    strayed && causeSaying(trace, strayed.last, "wrote to the former file, for the last time"),
    readByWriter &&
    causeSaying(trace, readByWriter, "read it after that, and got nothing: its output is its own input"),
    failure &&
    causeSaying(
      trace,
      failure.seq,
      `${exitText(failure)}, having ${lastWrite ? "written no more" : "written nothing"}`,
    ),
  ].filter((cause) => typeof cause === "object");
}
