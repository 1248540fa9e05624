/** A process created the file that it meant to read, as `O_CREAT` does with a wrong path, and found it empty. */

import { type CallEvent, type Id, joinPath, pathOf, pathOfName, type Seq, type State } from "../../../../kernel/mod.ts";
import { callOf } from "../../../calls/call.ts";
import { baseName } from "../../../text/paths.ts";
import { sh } from "../../../text/shell-quote.ts";
import { spaced } from "../../../text/words.ts";
import { causeSaying } from "../../common/event-ref.ts";
import { ASPECT_WORDS, isStartupFile, isSystemFile, LOCK_FILE, LOG_FILE, WORDS } from "../../common/habits.ts";
import { fsContextOf, taskOf } from "../../common/task.ts";
import type { Diagnoser } from "../diagnoser.ts";
import type { Activity, Input } from "./activity.ts";
import { HINT, PENALTY, reactionOf, saidAfter, speaksOf, tieOf, watchGivenUp } from "./complaint.ts";
import { relativeText } from "./near-miss.ts";
import { programAt } from "./versions.ts";

interface Detail {
  path: string;
  opened: Seq;
  /** Otherwise it may have been there before, and empty. */
  isNew: boolean;
  namesake?: string;
  isLikely: boolean;
}

/** Another file of that name, which is not known to be empty. */
function namesakeOf(state: State, own: Id, name: string): string | undefined {
  for (const { id, type = "file", size, names } of state.inodes.values()) {
    const entry = id !== own && type === "file" && size !== 0 && names.find((one) => one.name === name);
    const path = entry && pathOfName(state, entry);
    if (path && !isSystemFile(path)) return path;
  }
}

/** It opened the file without truncating it, read nothing, and never wrote to it. Locks and journals start so. */
function isLeftEmpty({ process }: Activity, { path, bytes, version }: Input): boolean {
  const how = version?.begun?.how;
  return bytes === 0 && version?.writer === process && version.bytes === 0 &&
    (how === "created" || how === "created or opened") &&
    !LOCK_FILE.test(path) && !LOG_FILE.test(baseName(path)) && !isStartupFile(path);
}

export const createdInputs: Diagnoser<Detail> = {
  name: "created",
  watch: (pass) =>
    watchGivenUp(pass, (ending, activity) => {
      const [inode, input] = [...activity.inputs].findLast(([, { isCode }]) => !isCode) ?? [];
      if (!input || !isLeftEmpty(activity, input)) return [];
      const { path, first, at } = input, { seq: opened, how } = input.version!.begun!, { process } = activity;
      const said = saidAfter(process, at.seq), namesake = namesakeOf(pass.state, inode!, baseName(path));
      const lacks = [WORDS.missing, ASPECT_WORDS.size].some((words) => speaksOf(said, words));
      // Many a program starts its cache or its state so, and then fails over something else.
      if (!lacks && !namesake) return [];
      const isLikely = namesake !== undefined && (lacks || speaksOf(said, WORDS.malformed));
      const tie = tieOf(ending, activity, at, { penalty: PENALTY.likely });
      const detail = { path, opened, isNew: how === "created", namesake, isLikely };
      const reaction = reactionOf(process, at.seq, baseName(path));
      return tie ? [{ seq: first, connection: isLikely ? tie : HINT.ahead, reaction, detail }] : [];
    }),
  explain(trace, { seq, detail: { path, opened, isNew, namesake, isLikely } }) {
    const event = trace.event(opened), state = trace.stateAt(opened), cwd = fsContextOf(state, event)?.cwd;
    // A library may make the name absolute before it opens it, so the command line counts too.
    const names = [...taskOf(state, event)?.program.argv ?? [], callOf(event as CallEvent).paths[0]?.path ?? ""];
    const place = cwd && pathOf(state, cwd);
    const relative = place?.[0] === "/" &&
      names.map((name) => name.replace(/^\.\//, "")).find((name) => joinPath(place, name) === path);
    return {
      outcome: "declined",
      headline: spaced(
        isNew
          ? `${programAt(trace, seq)} created ${path} by opening it, found it empty, and gave up.`
          : `${
            programAt(trace, seq)
          } found ${path} empty, and gave up. Its own open creates the file if it is missing.`,
        relative && relativeText(path, relative),
        namesake && `${namesake} has the same name${isLikely ? ", and may be the one that was meant" : ""}.`,
      ),
      certainty: isLikely ? "likely" : "open",
      path,
      chain: [causeSaying(trace, opened, `${isNew ? "created" : "opened"} it with O_CREAT, and wrote nothing to it`)],
      next: [namesake ? sh`ls -l ${path} ${namesake}` : sh`find / -xdev -name ${baseName(path)}`],
      fix: isLikely ? { commands: [], text: "Give it the full path, or run it in the other directory." } : null,
    };
  },
};
