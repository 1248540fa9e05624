/** What a failing process read last, and who wrote that: a file that was empty, unfinished or just replaced. */

import type { Seq } from "../../../../kernel/state/state.ts";
import type { Trace } from "../../../index/trace.ts";
import { baseName } from "../../../text/paths.ts";
import { sh } from "../../../text/shell-quote.ts";
import { counted } from "../../../text/words.ts";
import { exitText } from "../../common/describe.ts";
import { type Cause, causeAt } from "../../common/event-ref.ts";
import { CONFIG_FILE, WORDS } from "../../common/habits.ts";
import type { Diagnoser } from "../diagnoser.ts";
import { activitiesOf, type Input } from "./activity.ts";
import { givenUp, mentions, type Outcome, outcomeOf, saidAfter, speaksOf, tieOf } from "./complaint.ts";
import { failedSearchesOf, searchTieOf } from "./search.ts";
import { actorOf, cited, type Origin, originChain } from "./versions.ts";

/** Only so many of the last inputs can be why a process gave up, unless it names one. */
const LAST_FEW = 3;
const AT_LINE = /\w:\d+\b(?!:\d\d[.\s])|\bline \d/;

/** What was wrong with it, worst first. A file that the log only shows being `written` may be sound. */
type Flaw = "unfinished" | "rewritten" | "empty" | "abandoned" | "written";

interface Detail extends Outcome {
  path: string;
  bytes: number;
  flaw?: Flaw;
  origin?: Origin;
  /** The last write to a file that was unfinished. */
  finished?: Seq;
  isLikely: boolean;
}

function flawOf({ first, at, bytes, version, origin, wasOpen }: Input): Flaw | undefined {
  if (wasOpen && (version?.lastWrite ?? 0) > at.seq) return "unfinished";
  if (bytes > 0 && (origin?.begun?.seq ?? 0) > first) return "rewritten";
  if (bytes === 0) return "empty";
  if (origin?.failure && origin.lastWrite) return "abandoned";
  return origin?.lastWrite || origin?.moved ? "written" : undefined;
}

function headlineOf(
  trace: Trace,
  { path, bytes, flaw, origin = { bytes: 0 }, finished, isLikely }: Detail,
  chain: Cause[],
): string {
  const { begun, moved, failure, readByWriter } = origin, who = chain[0] && actorOf(chain[0]);
  const lead = isLikely ? `It gave up over what it read in ${path}.` : `The last file that it read was ${path}.`;
  switch (flaw) {
    case "unfinished":
      return `It read ${path} while ${actorOf(causeAt(trace, finished!))} was still writing it, ` +
        `and got ${bytes ? `only the first ${counted(bytes, "byte")}` : "nothing"}.`;
    case "rewritten":
      return `${who} truncated ${path} while this process was reading it.`;
    case "empty":
      return `${path} was empty when it was read` +
        (moved
          ? `: ${who} had put it there.`
          : begun
          ? `: ${who} had ${begun.how} it, and nothing was written to it.`
          : ".") +
        (readByWriter ? " A redirection empties its file before the command can read it." : "");
    case "abandoned":
      return `It read ${path}, whose writer ${actorOf(causeAt(trace, failure!.seq))} ${exitText(failure!)} ` +
        `after ${counted(origin.bytes, "byte")}, so the file may be incomplete.`;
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

export const inputs: Diagnoser<Detail> = {
  name: "input",
  watch(pass) {
    const activities = activitiesOf(pass);
    return {
      see: (event, process) => void activities.see(event, process),
      *end(ending) {
        for (const process of givenUp(ending)) {
          const activity = activities.of(process);
          // Code is named in every traceback, so only a flaw makes it a suspect.
          const all = [...activity.inputs.values()].reverse()
            .filter((input) => !input.isCode || input.origin && (flawOf(input) ?? "written") !== "written");
          const suspects = all.flatMap((input, age) => {
            const { path, at, bytes, origin, version } = input, said = saidAfter(process, at.seq), flaw = flawOf(input);
            const isNamed = mentions(said, path),
              isMalformed = speaksOf(said, WORDS.malformed) || isNamed && AT_LINE.test(said);
            // Many an empty file is meant to be so.
            const isFlawed = flaw !== undefined && flaw !== "written" &&
              (origin !== undefined || age === 0 && !CONFIG_FILE.test(path));
            const signs = Number(isFlawed) + Number(isNamed) +
              Number(isMalformed && (age === 0 || isNamed || isFlawed)) +
              Number(origin !== undefined && (isFlawed || age === 0));
            const isLikely = signs > 1 && (isFlawed || isMalformed) || isMalformed && all.length === 1;
            if (!isLikely && !(age === 0 && (isFlawed || flaw === "written")) || age >= LAST_FEW && !isNamed) return [];
            // A complaint that gives a place in a sound file may be about another file, which that place asks for.
            if (
              !isFlawed &&
              failedSearchesOf(activity, process).some((one) =>
                one.point.seq > at.seq && searchTieOf(ending, activity, one)
              )
            ) return [];
            const penalty = isFlawed && origin ? 0.5 : isLikely ? 2 : 3.6;
            const connection = tieOf(ending, activity, at, { isNamed: isNamed && isLikely, penalty });
            const detail = {
              path,
              bytes,
              flaw,
              origin,
              finished: version?.lastWrite,
              isLikely,
              ...outcomeOf(process, at.seq, baseName(path)),
            };
            return connection ? [{ seq: input.first, connection, detail, signs }] : [];
          });
          const [best] = suspects.sort((a, b) => b.signs - a.signs);
          if (best) yield { seq: best.seq, connection: best.connection, detail: best.detail };
        }
      },
    };
  },
  explain(trace, { detail }) {
    const { path, flaw, origin, finished, isLikely, said, aftermath } = detail;
    const chain = origin
      ? originChain(trace, path, flaw === "rewritten" ? { bytes: 0, begun: origin.begun } : origin)
      : [];
    const headline = headlineOf(trace, detail, chain);
    if (flaw === "unfinished") chain.push(cited(trace, finished!, "finished writing it only now"));
    const isRace = flaw === "unfinished" || flaw === "rewritten" || origin?.readByWriter;
    return {
      outcome: "declined",
      headline,
      certainty: isLikely ? "likely" : "open",
      path,
      chain,
      next: [
        origin?.failure
          ? sh`sysreel why ${trace.name} ${origin.failure.seq}`
          : sh`sysreel history ${trace.name} ${path}`,
      ],
      fix: isRace ? { commands: [], text: "Write under another name, and rename that when it is complete." } : null,
      said,
      aftermath,
    };
  },
};
