/** A process went through a name that was meant to be replaced, while the new thing had gone inside the old. */

import { extname } from "node:path";
import { joinPath, pathOf, resolveFromRoot, type Seq, type State } from "../../../../kernel/mod.ts";
import { baseName, isWithin } from "../../../text/paths.ts";
import { sh } from "../../../text/shell-quote.ts";
import { spaced } from "../../../text/words.ts";
import { Insertions, type Nesting, nestingAdvice, nestingText } from "../../check/check.ts";
import { causeSaying } from "../../common/event-ref.ts";
import { SUCCESSOR_SUFFIX } from "../../common/habits.ts";
import type { Diagnoser, Diagnosis } from "../diagnoser.ts";
import type { Ending } from "../ending.ts";
import type { Activity } from "./activity.ts";
import { HINT, PENALTY, reactionOf, tieOf, watchGivenUp } from "./complaint.ts";
import { actorOf, programAt } from "./versions.ts";

interface Detail {
  nesting: Nesting;
  /** What the process read there, or missed, and when. */
  path: string;
  used: Seq;
  isMissing: boolean;
  /** The file of that name in the new thing. */
  twin?: string;
  isLikely: boolean;
}

function diagnosisOf(
  state: State,
  ending: Ending,
  activity: Activity,
  nesting: Nesting,
): Diagnosis<Detail> | undefined {
  const { seq, destination, name, isSibling, isVersion } = nesting, inside = joinPath(destination, name);
  const type = resolveFromRoot(state, inside)?.inode.type;
  const isSuccessor = name !== baseName(destination) && name.replace(SUCCESSOR_SUFFIX, "") === baseName(destination);
  // Files are put into directories all the time.
  if (type ? type !== "directory" : !isSibling && !isSuccessor && extname(name) !== "") return undefined;
  const real = pathOf(state, resolveFromRoot(state, destination)?.inode.id ?? NaN) ?? destination;
  const uses = [
    ...activity.inputs.values().map(({ path, first, at }) => ({ path, used: first, at, seqs: undefined })),
    ...activity.misses.entries().map(([{ tries, seqs }, at]) => ({ path: tries[0].path, used: at.seq, at, seqs })),
  ].flatMap((use) => {
    const top = use.used > seq && [destination, real].find((one) => isWithin(use.path, one));
    return top ? { ...use, rest: use.path.slice(top.length + 1) } : [];
  }).sort((a, b) => a.at.seq - b.at.seq);
  // Whoever looks for the new thing where it went expects it there.
  if (uses.length === 0 || uses.some(({ rest }) => isWithin(rest, name))) return undefined;
  const { path, used, at, seqs, rest } = uses.at(-1)!, isMissing = seqs !== undefined;
  const twin = resolveFromRoot(state, joinPath(inside, rest)) && joinPath(inside, rest);
  const isLikely = isSuccessor || isVersion ||
    twin !== undefined &&
      (isMissing || isSibling && nesting.oldTarget !== nesting.newTarget || name === baseName(destination));
  const tie = tieOf(ending, activity, at, { penalty: isLikely ? PENALTY.likely : PENALTY.open + 1 });
  return tie && {
    seq,
    connection: isLikely || isMissing ? tie : twin || isSibling ? HINT.ahead : HINT.behind,
    covers: isLikely ? seqs : [],
    // The event is another process's, and that one did not fail.
    reaction: { said: reactionOf(activity.process, at.seq).said },
    detail: { nesting, path, used, isMissing, twin, isLikely },
  };
}

export const nestings: Diagnoser<Detail> = {
  name: "nested",
  watch(pass) {
    const insertions = pass.shared(Insertions);
    return watchGivenUp(
      pass,
      (ending, activity) =>
        insertions.standing().flatMap((one) => diagnosisOf(pass.state, ending, activity, one) ?? [])
          .reverse().sort((a, b) => Number(b.detail.isLikely) - Number(a.detail.isLikely)).slice(0, 1),
    );
  },
  explain(trace, { seq, detail: { nesting, path, used, isMissing, twin, isLikely } }) {
    const { destination, name } = nesting, made = causeSaying(trace, seq, `put ${name} inside ${destination}`);
    const use = `${isMissing ? "missed" : "read"} ${path}`;
    return {
      outcome: "succeeded",
      headline: spaced(
        nestingText(nesting, actorOf(made)),
        `${programAt(trace, used)} then ${use}${twin ? `, not ${twin},` : ""} and gave up.`,
      ),
      certainty: isLikely ? "likely" : "open",
      path: destination,
      chain: [made, causeSaying(trace, used, use)],
      doubts: isLikely ? [] : ["It may have been meant to go inside."],
      next: [sh`ls -ld ${destination} ${joinPath(destination, name)}`],
      fix: isLikely ? { commands: [], text: nestingAdvice(nesting) } : null,
    };
  },
};
