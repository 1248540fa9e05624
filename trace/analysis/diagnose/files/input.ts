/** What a failing process read last, and who wrote that: a file that was empty, unfinished or just replaced. */

import { type Seq, walkedPath } from "../../../../kernel/mod.ts";
import type { Trace } from "../../../index/trace.ts";
import { redecide } from "../../../redecide/redecide.ts";
import { baseName } from "../../../text/paths.ts";
import { sh } from "../../../text/shell-quote.ts";
import { counted } from "../../../text/words.ts";
import { exitText } from "../../common/describe.ts";
import { type Cause, causeAt, causeSaying } from "../../common/event-ref.ts";
import { CONFIG_FILE, LIBRARY_FILE, ODD_STARTS, SHELL, WORDS } from "../../common/habits.ts";
import type { Diagnoser, Diagnosis } from "../diagnoser.ts";
import type { Ending } from "../ending.ts";
import { descendsFrom, type Process } from "../processes.ts";
import { Activities, type Input, isForeign, PIPED } from "./activity.ts";
import { escaped, isBlamed, PENALTY, reactionOf, saidAfter, speaksOf, tieOf, watchGivenUp } from "./complaint.ts";
import { missesOf } from "./misses.ts";
import { actorOf, type Origin, originChain, programAt, strayedText } from "./versions.ts";

/** Only so many of the last inputs can be why a process gave up, unless it names one. */
const LAST_FEW = 3;
const AT_LINE = /\w:\d+\b(?!:\d\d[.\s])|\bline \d/;

/** What was wrong with it, worst first. A file that the log only shows being `replaced` or `written` may be sound. */
type Flaw = "unfinished" | "rewritten" | "mixed" | "empty" | "bypassed" | "abandoned" | "odd" | "replaced" | "written";

interface Detail {
  path: string;
  opened: Seq;
  bytes: number;
  flaw?: Flaw;
  /** What is `odd` about its content. */
  oddity?: string;
  origin?: Origin;
  /** The last write to a file that was unfinished. */
  finished?: Seq;
  /** Another input, which was made from this one before it changed. */
  outdated?: string;
  /** The reader's own job had written it, and another job replaced that. */
  isClash: boolean;
  isLikely: boolean;
}

/** Most programs cope with some oddities, but no shell does. */
function oddityIn({ path, start }: Input, said: string, { program }: Process): string | undefined {
  const odd = ODD_STARTS.find((one) => one.start.test(start?.text ?? "") && !one.unless?.test(path));
  const matters = !odd?.ifSaid || SHELL.test(program.argv?.[0] ?? "") && said !== "" || odd.ifSaid.test(said);
  return matters ? odd?.text : undefined;
}

function flawOf(
  { first, at, bytes, version, origin, wasOpen }: Input,
  oddity?: string,
  isSilent = false,
): Flaw | undefined {
  if (wasOpen && (version?.lastWrite ?? 0) > at.seq) return "unfinished";
  if (bytes && (origin?.begun?.seq ?? 0) > first) return "rewritten";
  if (origin?.mixed) return "mixed";
  if (bytes === 0 || bytes === undefined && origin?.begun?.how === "truncated" && !origin.lastWrite) return "empty";
  // A search that finds nothing says nothing. A complaint may be about what the file does hold.
  if (origin?.strayed && isSilent) return "bypassed";
  if (origin?.failure && origin.lastWrite) return "abandoned";
  if (oddity) return "odd";
  if (origin?.isReplacement) return "replaced";
  return origin?.lastWrite || origin?.moved ? "written" : undefined;
}

const isSound = (flaw: Flaw = "written"): boolean => flaw === "written" || flaw === "replaced";

function headlineOf(
  trace: Trace,
  seq: Seq,
  { path, bytes, flaw, oddity, origin = { bytes: 0 }, finished, outdated, isClash, isLikely }: Detail,
  chain: Cause[],
): string {
  const { begun, moved, failure, readByWriter } = origin, who = chain[0] && actorOf(chain[0]);
  const reader = programAt(trace, seq);
  const lead = isLikely
    ? `${reader} gave up over what it read in ${path}.`
    : `${reader} read ${path} just before it gave up.`;
  if (path === PIPED) {
    const wrote = `wrote ${origin.bytes ? counted(origin.bytes, "byte") : "nothing"}${
      failure ? ` and ${exitText(failure)}` : ""
    }`;
    return `${bytes ? lead : `The standard input of ${reader} was empty.`} That is a pipe from ${
      actorOf(causeAt(trace, origin.writerAt!))
    }, which ${wrote}.${oddity ? ` What came through it ${oddity}.` : ""}`;
  }
  switch (flaw) {
    case "unfinished":
      return `${reader} read ${path} while ${actorOf(causeAt(trace, finished!))} was still writing it, ` +
        `and got ${bytes ? `only the first ${counted(bytes, "byte")}` : "nothing"}.`;
    case "rewritten":
      return `${who} truncated ${path} while ${reader} was reading it.`;
    case "mixed":
      return `${reader} read ${path}, which two processes had written at once: ${
        actorOf(causeAt(trace, origin.mixed!))
      } ` +
        `went on writing after ${actorOf(causeAt(trace, begun!.seq))} had truncated it.`;
    case "empty":
      return `${path} was empty when it was read` +
        (moved
          ? `: ${who} had put it there.`
          : begun
          ? `: ${who} had ${begun.how} it, and nothing was written to it.`
          : ".") +
        (readByWriter ? " A redirection empties its file before the command can read it." : "");
    case "bypassed":
      return `${reader} read ${path}, which lacks the latest output.`;
    case "abandoned":
      return `${reader} read ${path}, whose writer ${actorOf(causeAt(trace, failure!.seq))} ${exitText(failure!)} ` +
        `after ${counted(origin.bytes, "byte")}, so the file may be incomplete.`;
    case "odd":
      return `${lead} That file ${oddity}.${who ? ` ${who} had put it there.` : ""}`;
    case "replaced":
      return outdated
        ? `${lead} ${who} had changed it after ${outdated} was made from it.`
        : isClash
        ? `${lead} Its own job had written that file, but ${who}, of another job, had replaced it: the two use one name.`
        : `${lead} ${who} had replaced what an earlier step wrote there.`;
    case "written": {
      const shrunk = begun?.had && begun.had > origin.bytes
        ? `, and made it shorter than the ${begun.had} that it had`
        : "";
      return `${lead} ` +
        (moved
          ? `${who} had put that file there.`
          : `${who} had written ${counted(origin.bytes, "byte")} to it${shrunk}.`);
    }
    default:
      return `${lead} Nothing in the log writes to that file.`;
  }
}

/** The events that put the symbolic links in place which an open went through. */
function linksSetFor(trace: Trace, opened: Seq): Cause[] {
  const event = opened > 0 ? trace.event(opened) : undefined;
  if (event?.kind !== "call") return [];
  const state = trace.stateAt(opened - 1), steps = redecide(state, event)?.steps ?? [];
  return steps.flatMap(({ found }) =>
    found?.inode.type === "symlink" && found.entry?.at
      ? causeSaying(
        trace,
        found.entry.at,
        `made ${walkedPath(state, found)} a link to ${found.inode.target ?? "elsewhere"}`,
      )
      : []
  );
}

interface Suspect extends Diagnosis<Detail> {
  /** How many things speak for it. */
  signs: number;
}

/** Whether the writer of one input had read another, which has changed since. */
function isOutdatedBy(made: Input, source: Input, activities: Activities): boolean {
  const maker = made.version?.writer, { moved = 0, lastWrite = 0 } = source.origin ?? {};
  return maker !== undefined && maker !== source.version?.writer &&
    Math.max(moved, lastWrite) > (made.origin?.lastWrite ?? Infinity) && activities.of(maker).opened.has(source.path);
}

/** Whether a script wrote a file for a later step of its own, and something outside it replaced that in between. */
function isClashOver({ version }: Input, reader: Process): boolean {
  const { formerJob: job, writer } = version ?? {};
  return job !== undefined && writer !== undefined && descendsFrom(reader, job) && !descendsFrom(writer, job);
}

/** Whether a complaint gives a line of this file. */
const isAtLineOf = (said: string, { path }: Input): boolean =>
  new RegExp(`\\b${escaped(baseName(path))}:\\d`).test(said);

/** `all` is the process's inputs, the last first. */
function suspectOf(
  ending: Ending,
  activities: Activities,
  process: Process,
  input: Input,
  all: Input[],
): Suspect | undefined {
  const activity = activities.of(process), age = all.indexOf(input), count = all.length;
  const { path, opened, first, at, bytes = 0, origin, version } = input, isLast = age === 0;
  const said = saidAfter(process, at.seq), oddity = oddityIn(input, said, process);
  const outdated = all.find((one) => isOutdatedBy(one, input, activities))?.path,
    found = flawOf(input, oddity, said === "" && !activity.inputs.has(origin?.strayed?.inode ?? NaN));
  const flaw = outdated && isSound(found) ? "replaced" : found, isNamed = isBlamed(process, said, path);
  // Many an empty file is meant to be so.
  const isFlawed = !isSound(flaw) && (origin !== undefined || flaw === "odd" || isLast && !CONFIG_FILE.test(path));
  const isReplaced = flaw === "replaced" && (age < LAST_FEW || isNamed);
  const isClash = isReplaced && isClashOver(input, process);
  // The line at which a program stops often only uses what is wrong, so the job's code must have had no part in it.
  const isAtLine = isNamed && AT_LINE.test(said) && !speaksOf(said, WORDS.mismatch) &&
    (isAtLineOf(said, input) || !activity.inputs.values().some((one) => isAtLineOf(said, one))) &&
    (origin !== undefined || !activity.inputs.values().some((one) => one.isCode && one.first > first));
  const isMalformed = (isLast || isNamed || isFlawed || isReplaced) &&
    (speaksOf(said, WORDS.malformed) && !speaksOf(said, WORDS.usage) || isAtLine);
  const signs =
    [isFlawed, isNamed, isMalformed, origin && (isFlawed || isLast), isReplaced, isReplaced && !isLast, outdated]
      .filter(Boolean).length;
  const isLikely = flaw === "odd" || isClash || signs > 1 && (isFlawed || isMalformed) || isMalformed && count === 1 ||
    isNamed && bytes > 0 && (isReplaced || flaw === "written" && count === 1);
  if (isLikely ? age >= LAST_FEW && !isNamed : !isReplaced && (!isLast || !isFlawed && flaw !== "written")) {
    return undefined;
  }
  // Nothing is known to be wrong with it, and the complaint or the log points to another.
  const isOutdone = !isFlawed && !isNamed &&
    all.some((one) => isBlamed(process, said, one.path) || isOutdatedBy(input, one, activities));
  if (isOutdone && !outdated) return undefined;
  // A complaint that gives a place in a sound file may be about another file, which that place asks for.
  if (!isFlawed && missesOf(ending, activity).some(({ seq }) => seq > at.seq)) return undefined;
  const penalty = isFlawed && (origin || oddity)
    ? PENALTY.proven
    : isLikely
    ? PENALTY.likely + 0.5
    : PENALTY.open + 0.5;
  const connection = tieOf(ending, activity, at, { isNamed: isNamed && isLikely, penalty });
  const detail = {
    path,
    opened,
    bytes,
    flaw,
    oddity,
    origin,
    finished: version?.lastWrite,
    outdated,
    isClash,
    isLikely,
  };
  // `check` reports the same writes as lost.
  const covers = isLikely && origin?.strayed ? [origin.strayed.first] : [];
  return connection &&
    { seq: first, connection, covers, reaction: reactionOf(process, at.seq, baseName(path)), detail, signs };
}

/** Code is named in every traceback, so it is a suspect only if the log wrote it badly. A library is named only if it is at fault. */
function isData(input: Input, process: Process): boolean {
  const { path, at, origin } = input;
  if (!input.isCode) return isForeign(input);
  const said = saidAfter(process, at.seq), isNamed = isBlamed(process, said, path);
  if (LIBRARY_FILE.test(path)) return isNamed;
  if (oddityIn(input, said, process)) return true;
  return origin !== undefined && (!isSound(flawOf(input)) || isNamed && speaksOf(said, WORDS.malformed));
}

export const inputs: Diagnoser<Detail> = {
  name: "input",
  watch: (pass) =>
    watchGivenUp(pass, (ending, { process, inputs }) => {
      const [best, next] = [...inputs.values()].filter((input) => isData(input, process)).reverse()
        .flatMap((input, _, all) => suspectOf(ending, pass.shared(Activities), process, input, all) ?? [])
        .sort((a, b) => b.signs - a.signs);
      // Between two sound files with as much against each, the list of likeliest inputs is the honest answer.
      const isTie = next?.detail.isLikely && next.signs === best.signs && isSound(best.detail.flaw);
      return best && !isTie ? [best] : [];
    }),
  explain(trace, { seq, detail }) {
    const { path, opened, flaw, origin, finished, isLikely } = detail;
    const chain = origin
      ? originChain(trace, path, flaw === "rewritten" ? { bytes: 0, begun: origin.begun } : origin)
      : [];
    const links = path === PIPED ? [] : linksSetFor(trace, opened);
    const headline = headlineOf(trace, seq, detail, chain) +
      (origin?.strayed ? ` ${strayedText(trace, origin.strayed)}` : "") +
      (links.length > 0 ? ` The way there leads through a link that ${actorOf(links[0])} had set.` : "");
    chain.push(...links);
    if (flaw === "unfinished") chain.push(causeSaying(trace, finished!, "finished writing it only now"));
    const isRace = flaw === "unfinished" || flaw === "rewritten" || flaw === "mixed" || origin?.readByWriter;
    const advice = origin?.strayed
      ? "Make the writer reopen the file, or copy the file and truncate it in place."
      : isRace
      ? "Write under another name, and rename that when it is complete."
      : detail.isClash && "Give each job a file of its own.";
    return {
      outcome: "declined",
      headline,
      certainty: isLikely ? "likely" : "open",
      path: path === PIPED ? null : path,
      chain,
      next: [
        origin?.failure || path === PIPED
          ? sh`sysreel why ${trace.name} ${origin!.writerAt!}`
          : sh`sysreel history ${trace.name} ${path}`,
      ],
      fix: advice ? { commands: [], text: advice } : null,
    };
  },
};
