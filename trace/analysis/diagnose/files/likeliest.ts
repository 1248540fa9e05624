/** Where the log proves no cause: the few inputs that the process most likely gave up over. */

import type { Seq } from "../../../../kernel/mod.ts";
import { sh } from "../../../text/shell-quote.ts";
import { counted } from "../../../text/words.ts";
import { exitText } from "../../common/describe.ts";
import { causeAt, positionOf } from "../../common/event-ref.ts";
import { CONFIG_FILE, isSystemFile, UNSET_VARIABLE } from "../../common/habits.ts";
import { isAbsent } from "../../common/touches.ts";
import { answerFor } from "../../explain/mod.ts";
import type { Diagnoser } from "../diagnoser.ts";
import { firstToFail, LAST_RESORT } from "../exit.ts";
import type { Process } from "../processes.ts";
import { Activities, type Input, isForeign, PIPED } from "./activity.ts";
import { isBlamed, PENALTY, reactionOf, saidAfter } from "./complaint.ts";
import { missesOf } from "./misses.ts";
import { Servers } from "./servers.ts";
import { actorOf, programAt } from "./versions.ts";

const MAX_SHOWN = 4;
/** In events. */
const STRAIGHT_AFTER = 4;

interface Suspect {
  path: string;
  read: Seq;
  isEmpty: boolean;
  isNamed: boolean;
  written?: Seq;
  /** The directories of the job's that it would have searched next. */
  later?: string[];
  /** The server read it, not the process. */
  isServers: boolean;
  isReplacement?: boolean;
}

interface Detail {
  suspects: Suspect[];
  /** It may have come from any thread, or gone to a log file. */
  said: string[];
  /** The environment variable that it says it lacks. */
  variable?: string;
  /** The system-wide settings that it fell back on, in vain, after it had read the user's. */
  fallback?: string;
  /** Its own program, unless that is the system's. */
  program?: string;
  /** The exit of a child that failed in silence just before. */
  child?: { seq: Seq; text: string };
  /** The accept of the server whose answer was the last thing that it read. */
  server?: Seq;
}

export const likeliestInputs: Diagnoser<Detail> = {
  name: "inputs",
  watch(pass) {
    const activities = pass.shared(Activities), servers = new Servers(pass);
    return {
      end(ending) {
        const { failed } = ending, process = firstToFail(failed);
        if (!process || process.exit!.signal) return [];
        const said = saidAfter(process, 0), child = failed.findLast(({ parent }) => parent === process)?.exit;
        const inputsOf = (reader: Process) =>
          [...activities.of(reader).inputs.values()].filter((one) => isForeign(one) && one.path !== PIPED).reverse();
        const own = inputsOf(process),
          lastData = own.find(({ isCode }) => !isCode),
          reply = servers.lastReplyTo(process);
        const isAnswered = reply && reply.server !== process && reply.seq > (lastData?.at.seq ?? 0);
        const served = isAnswered
          ? inputsOf(reply.server).filter(({ first, path }) =>
            first < reply.seq && own.every((one) => one.path !== path)
          )
          : [];
        const all = [...own, ...served];
        // What a program runs, it has most often from its configuration.
        const weight = (input: Input): number =>
          (isBlamed(process, said, input.path) ? 4 : 0) + (input.origin ? 2 : 0) +
          (input.origin?.isReplacement ? 2 : 0) + (input === lastData && !child ? 3 : 0) +
          (input.bytes === 0 && !input.isCode ? 3 : 0) + (CONFIG_FILE.test(input.path) ? 2.5 : 0) -
          (input.isCode ? 2 : 0);
        const suspects = all.sort((a, b) => weight(b) - weight(a)).slice(0, MAX_SHOWN).map((
          { path, first, bytes, origin },
        ) => (
          {
            path,
            read: first,
            isEmpty: bytes === 0,
            isNamed: isBlamed(process, said, path),
            isServers: served.some((one) => one.path === path),
            isReplacement: origin?.isReplacement,
            later: activities.of(process).order.standingOf(path)?.later.filter((place) => !isSystemFile(place)),
            written: origin?.moved ?? origin?.lastWrite ?? origin?.begun?.seq,
          }
        ));
        const { path } = process.program;
        const [miss] = lastData ? missesOf(ending, activities.of(process)) : [], tried = miss?.tries[0].path ?? "";
        const isFallback = miss?.tries.length === 1 && miss.evidence !== "named" && tried.startsWith("/etc/") &&
          miss.seq > lastData!.at.seq && miss.seq - lastData!.at.seq <= STRAIGHT_AFTER;
        const detail = {
          variable: UNSET_VARIABLE.exec(said)?.slice(1).find(Boolean),
          fallback: isFallback ? tried : undefined,
          suspects,
          said: reactionOf(process, 0).said,
          program: path && !isSystemFile(path) ? path : undefined,
          child: child && { seq: child.seq, text: exitText(child) },
          server: served.length > 0 ? reply!.accepted : undefined,
        };
        const connection = detail.variable ? { kind: "preceded" as const, distance: PENALTY.likely } : LAST_RESORT;
        return [{ seq: process.exit!.seq, connection, covers: isFallback ? miss.seqs : [], detail }];
      },
    };
  },
  explain(trace, { seq, detail: { suspects, said, variable, fallback, program, child, server } }, options) {
    if (variable) {
      const headline = `${programAt(trace, seq)} says that it lacks the environment variable ${variable}. ` +
        "cron, sudo and systemd pass on few of a login's variables, and a shell only those that it exports.";
      return { outcome: "ended", headline, certainty: "likely", said, next: [sh`printenv ${variable}`] };
    }
    const answer = answerFor(trace, trace.event(seq), options);
    // It may point to a missing name, which has been weighed already and has lost to this answer.
    const cause = answer.chain?.[0] && trace.event(answer.chain[0].seq),
      isMiss = cause?.kind === "call" && isAbsent(cause);
    if (answer.candidates?.length || answer.certainty !== "open" && !child && !isMiss) return answer;
    const candidates = suspects.map(({ path, read, isEmpty, isNamed, written, later, isServers, isReplacement }) => {
      const writer = written ? causeAt(trace, written) : undefined;
      const facts = [
        `read ${isServers ? "by the server " : ""}at ${positionOf(trace.event(read))}`,
        isEmpty && "empty",
        isNamed && "named in the complaint",
        later?.length &&
        `found ahead of any in ${later[0]}${later.length > 1 ? ` or ${counted(later.length - 1, "more place")}` : ""}`,
        writer && `${isReplacement ? "overwritten" : "written"} by ${actorOf(writer)} at ${positionOf(writer)}`,
      ];
      return { id: "input", path, text: `${path}: ${facts.filter(Boolean).join(", ")}.`, next: sh`less ${path}` };
    });
    if (fallback) {
      const text = `${fallback}: looked for next, and not there.`;
      candidates.push({ id: "input", path: fallback, text, next: sh`ls -l ${fallback}` });
    }
    if (program && candidates.every(({ path }) => path !== program)) {
      candidates.push({
        id: "input",
        path: program,
        text: `The program itself, ${program}.`,
        next: sh`ls -l ${program}`,
      });
    }
    const lead = child
      ? `${programAt(trace, seq)} gave up after its child ${
        actorOf(causeAt(trace, child.seq))
      } ${child.text} without a word.`
      : `No failed call explains why ${programAt(trace, seq, "it")} gave up.`;
    const rest = server
      ? `It had just been answered by ${
        actorOf(causeAt(trace, server))
      }. The cause may be in what either read, though the log proves no link.`
      : suspects.length > 0
      ? "The cause may be in what it read, though the log proves no link."
      : "It read none of the job's files, so look at its arguments, its environment and its standard input.";
    return {
      ...answer,
      headline: `${lead} ${rest}`,
      certainty: "open",
      said: answer.said?.length ? answer.said : said,
      chain: [],
      candidates,
      next: candidates.length > 0 ? candidates.map(({ next }) => next) : answer.next,
    };
  },
};
