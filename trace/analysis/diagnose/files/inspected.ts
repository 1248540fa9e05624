/** A program that asks about a file, and gives up over what it is told. No call fails. */

import {
  type CallEvent,
  fileOf,
  type Id,
  type Name,
  octal,
  S_IWGRP,
  S_IWOTH,
  type Seq,
  stampOf,
  type Stat,
} from "../../../../kernel/mod.ts";
import { callOf } from "../../../calls/call.ts";
import type { Trace } from "../../../index/trace.ts";
import { baseName, isWithin } from "../../../text/paths.ts";
import { sh } from "../../../text/shell-quote.ts";
import { counted, listed, spaced } from "../../../text/words.ts";
import { type Cause, causeAt } from "../../common/event-ref.ts";
import { type Aspect, ASPECT_WORDS, FILE_NAME, isSystemFile, WORDS } from "../../common/habits.ts";
import { umaskOrigin } from "../../common/provenance.ts";
import { RecentMap } from "../../common/recent-map.ts";
import { isRoutineSearch } from "../../common/searches.ts";
import { STDERR } from "../../common/stderr.ts";
import { taskOf } from "../../common/task.ts";
import type { Diagnoser, Diagnosis } from "../diagnoser.ts";
import type { Ending } from "../ending.ts";
import { keep, type Process } from "../processes.ts";
import { Activities, type Activity, isCode, type Point } from "./activity.ts";
import { mentions, PENALTY, reactionOf, saidAfter, speaksOf, tieOf, watchGivenUp } from "./complaint.ts";
import { actorOf, type Origin, originChain, originOf, programAt } from "./versions.ts";

/** In events, some of which may be other processes'. */
const STRAIGHT_AFTER = 8;
const MAX_LOOKS = 8;
const MAX_BATCHES = 4;
const MAX_CHANGES = 4096;

interface Seen {
  path: string;
  stat: Stat;
  /** The events that made the file, and that last set its mode, its owner and a further name. 0 where the log has none. */
  made: Seq;
  moded: Seq;
  owned: Seq;
  linked: Seq;
  origin?: Origin;
  /** It asked who it is itself straight afterwards, as a program does to compare owners. */
  askedIdentity?: boolean;
}

interface Look extends Seen {
  inode: Id;
  point: Point;
  /** The process made the last change to it, so what it saw was no surprise. */
  isOwnDoing: boolean;
}

interface Detail extends Seen {
  /** What the complaint speaks of. */
  aspects: Aspect[];
  /** It is a directory with the name of a file. */
  isMisplaced: boolean;
  isLikely: boolean;
}

const TYPES = { file: "a regular file", directory: "a directory", symlink: "a symbolic link", fifo: "a FIFO" };

const statOf = ({ type, mode, uid, gid, links, size }: Stat): Stat => ({ type, mode, uid, gid, links, size });

const aspectsIn = (said: string): Aspect[] =>
  (Object.keys(ASPECT_WORDS) as Aspect[]).filter((aspect) => speaksOf(said, ASPECT_WORDS[aspect]));

function modeText(mode: number, isAtIssue: boolean): string {
  const open = mode & S_IWOTH
    ? "anyone may write"
    : mode & S_IWGRP
    ? "its group may write"
    : mode & 0o044 && "others may read";
  return `mode ${octal(mode)}${isAtIssue && open ? ` (${open})` : ""}`;
}

function seenText({ stat: { type, mode, uid, gid, links = 1, size }, aspects }: Detail): string {
  const facts = [
    mode !== undefined && modeText(mode, aspects.includes("mode")),
    uid !== undefined && `owner ${uid}:${gid ?? "?"}`,
    type === "file" && size !== undefined && (size ? counted(size, "byte") : "0 bytes (empty)"),
    type === "file" && links > 1 && `${links} hard links`,
  ].filter((fact) => typeof fact === "string");
  const what = TYPES[type as keyof typeof TYPES] ?? (type ? `a ${type} file` : "a file");
  return facts.length > 0 ? `${what} with ${listed(facts)}` : what;
}

/** The events that made it so, with those that bear on the complaint first. */
function causesOf(trace: Trace, { path, stat, made, moded, owned, linked, origin, aspects }: Detail): Cause[] {
  if (linked && (aspects.length === 0 ? linked > Math.max(moded, owned) : aspects.includes("links"))) {
    return [causeAt(trace, linked)];
  }
  const isAboutSize = aspects.includes("size") || aspects.length === 0 && stat.size === 0 && moded === made;
  if (origin && (isAboutSize || !moded && !owned) && origin.begun?.seq !== made) {
    return originChain(trace, path, origin);
  }
  const order = aspects.includes("owner") && owned !== made ? [owned, moded] : [moded, owned];
  const umask = moded && moded === made && aspects.includes("mode") && umaskOrigin(trace, trace.event(made));
  const seqs = new Set(aspects[0] === "type" ? [made] : [...order, umask || 0]);
  const rest = origin && isAboutSize ? originChain(trace, path, { ...origin, begun: undefined }) : [];
  return [...[...seqs].filter(Boolean).map((seq) => causeAt(trace, seq)), ...rest];
}

/** `until` is when the process next looked at something, having complained. `signs` counts what speaks for it. */
function suspectOf(
  ending: Ending,
  activity: Activity,
  { point, inode, isOwnDoing, ...seen }: Look,
  isLast: boolean,
  until?: Seq,
): Diagnosis<Detail> & { signs: number } | undefined {
  const { path, stat, made, moded, owned, linked, origin, askedIdentity } = seen, { process } = activity;
  const said = saidAfter(process, point.seq, until), aspects = aspectsIn(said), isDirectory = stat.type === "directory";
  // Programs look at the directories that they work in all the time, and their names are in every path.
  const isPassed = isDirectory && activity.opened.keys().some((one) => isWithin(one, path));
  const isMisplaced = isDirectory && FILE_NAME.test(path) && !isOwnDoing &&
    !activity.opened.keys().some((one) => one !== path && isWithin(one, path));
  const isNamed = (!isPassed || aspects.length > 0) && mentions(said, path, !isDirectory);
  const isUnusual = isDirectory
    ? isMisplaced || made > 0 && !isPassed && !isOwnDoing
    : stat.size === 0 && stat.type === "file" || origin !== undefined;
  const isChanged = Math.max(moded, owned, linked) > made && !isOwnDoing;
  const isLastWord = isLast && said !== "" && !speaksOf(said, WORDS.usage);
  const isAtOnce = isLastWord && ![WORDS.missing, WORDS.malformed].some((words) => speaksOf(said, words));
  const signs = [isNamed, aspects.length > 0, isChanged, askedIdentity, isUnusual].filter(Boolean).length;
  const isLikely = signs > 1 || aspects.length > 0 || isChanged && isAtOnce || isMisplaced && isLastWord ||
    origin?.failure !== undefined;
  if (signs === 0 || until && aspects.length === 0) return undefined;
  // Weak signs count for nothing beside a child that failed, or the content that the process read.
  if (!isLikely && process.failedChildren.length > 0) return undefined;
  if (activity.inputs.get(inode)?.bytes && aspects.length === 0 && !isChanged && !askedIdentity) return undefined;
  const penalty = isLikely ? PENALTY.proven + 0.3 : PENALTY.open + 0.4;
  // It may have warned, done without the file, and failed only later, as ssh does without a key.
  const connection = tieOf(ending, activity, point, { isNamed, penalty }) ??
    (aspects.length > 0 && signs > 1 ? { kind: "survived" } : undefined);
  const detail = { ...seen, aspects, isMisplaced, isLikely }, reaction = reactionOf(process, point.seq, baseName(path));
  return connection && { seq: point.seq, connection, reaction, detail, signs: signs + (isChanged ? 0.5 : 0) };
}

export const inspections: Diagnoser<Detail> = {
  name: "inspected",
  watch(pass) {
    const activities = pass.shared(Activities), { state } = pass;
    /** The files that it has asked about and not gone on to use, and those that stood so at its last complaints. */
    const pending = new WeakMap<Process, Look[]>(), batches = new WeakMap<Process, Look[][]>();

    /** Who made each directory, mode, owner and further name, by event. */
    const changers = new RecentMap<Seq, Process>(MAX_CHANGES);

    const linkedAt = ({ dir, name }: Name): Seq => state.entries.get(dir, name)?.at ?? 0;

    function forget(process: Process, inode?: Id): void {
      const looks = pending.get(process);
      if (looks?.length) pending.set(process, inode === undefined ? [] : looks.filter((one) => one.inode !== inode));
    }

    function seeLook(event: CallEvent, process: Process, path: string | undefined): void {
      const inode = path && !isCode(path) && state.inodes.get(event.inode ?? NaN);
      if (!inode) return;
      const version = activities.versions.of(inode.id);
      if (version?.writer === process) return;
      let looks = pending.get(process);
      if (!looks) pending.set(process, looks = []);
      const at = looks.findIndex((one) => one.inode === inode.id);
      const moded = stampOf(inode, "mode"), owned = Math.max(stampOf(inode, "uid"), stampOf(inode, "gid"));
      const linked = (inode.links ?? inode.names.length) > 1 && inode.type !== "directory"
        ? Math.max(0, ...inode.names.slice(-MAX_LOOKS).map(linkedAt))
        : 0;
      const look: Look = {
        path: at < 0 ? path : looks.splice(at, 1)[0].path,
        inode: inode.id,
        stat: statOf(inode),
        made: inode.born,
        moded,
        owned,
        linked,
        isOwnDoing: changers.get(Math.max(inode.born, moded, owned, linked)) === process,
        origin: version && originOf(version),
        point: activities.of(process).pointAt(event),
      };
      keep(looks, look, MAX_LOOKS);
    }

    function settle(process: Process): void {
      const looks = pending.get(process);
      if (looks?.length) batches.set(process, [...batches.get(process) ?? [], looks].slice(-MAX_BATCHES));
      forget(process);
    }

    activities.onTouch(({ event, activity: { process }, touch: { path, how, errno }, search, isNew }) => {
      // It has gone on to use, or to look for, something else.
      if (errno ? search && !isSystemFile(path) && !isRoutineSearch(search) : isNew || how === "run") forget(process);
      else if (!errno && callOf(event).is("stat") && !isSystemFile(path)) seeLook(event, process, path);
    });
    pass.onSuccess(["stat"], (event, call, process) => {
      const operand = call.paths[0], fd = operand?.path ? NaN : call.fd ?? operand?.dirfd ?? NaN;
      const file = fd > STDERR && fileOf(state, event.pid, fd);
      if (file) seeLook(event, process, activities.ownPathOf(file));
    });
    pass.onSuccess(["mkdir", "chmod", "chown", "link"], ({ seq }, _, process) => changers.set(seq, process));
    activities.onRead((inode, process) => forget(process, inode));
    pass.onSuccess(["fork"], (_event, _call, process) => forget(process));
    pass.onCall(["geteuid", "getuid"], ({ seq }, _, process) => {
      const look = pending.get(process)?.at(-1);
      if (look && seq - look.point.seq <= STRAIGHT_AFTER) look.askedIdentity = true;
    });
    pass.onMessage((_, process) => settle(process));
    pass.onExit(settle);

    return watchGivenUp(
      pass,
      (ending, activity) =>
        (batches.get(activity.process) ?? []).flatMap((looks, at, all) =>
          looks.flatMap((look) =>
            suspectOf(ending, activity, look, look === looks.at(-1), all[at + 1]?.[0].point.seq) ?? []
          )
        ).reverse().sort((a, b) => b.signs - a.signs).slice(0, 1),
    );
  },
  explain(trace, { seq, detail }) {
    const { path, stat, made, moded, owned, linked, aspects, askedIdentity, isMisplaced, isLikely } = detail;
    const caller = taskOf(trace.stateAt(Math.min(seq + 1, trace.length)), trace.event(seq))?.credentials.uid
      .effective;
    const isOwnerAtIssue = aspects.includes("owner") || aspects.length === 0 && askedIdentity && moded === made;
    const chain = causesOf(trace, detail), [first] = chain;
    const change = first && first.seq > made &&
      ([[linked, "had given it another name"], [moded, "had set that mode"], [owned, "had set that owner"]] as const)
        .find(([at]) => at === first.seq);
    const headline = spaced(
      `${programAt(trace, seq)} inspected ${path}, saw ${seenText(detail)}, and gave up.`,
      aspects.length > 0 && `Its complaint is about the ${listed(aspects, "or")}.`,
      isMisplaced && "The name is that of a file.",
      isMisplaced && !made && "Docker makes such a directory when the source of a bind mount is missing.",
      change && `${actorOf(first)} ${change[1]}.`,
      isOwnerAtIssue && caller !== undefined && `It runs as uid ${caller}.`,
    );
    return {
      outcome: "declined",
      headline,
      certainty: isLikely ? "likely" : "open",
      path,
      chain,
      doubts: isOwnerAtIssue && stat.uid === undefined ? ["strace shows a file's owner only with -v."] : [],
      next: [sh`ls -ldn ${path}`],
    };
  },
};
