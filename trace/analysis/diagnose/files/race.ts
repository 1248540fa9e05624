/** A name that was missing because of another process: one that made it only later, or removed it while in use. */

import { type CallEvent, effectOf, pathOfName, type Seq } from "../../../../kernel/mod.ts";
import type { Trace } from "../../../index/trace.ts";
import { baseName, dirName } from "../../../text/paths.ts";
import { causeAt, causeSaying, positionOf } from "../../common/event-ref.ts";
import { isSystemFile } from "../../common/habits.ts";
import { RecentMap } from "../../common/recent-map.ts";
import { isAbsent, isSamePath, type Touch } from "../../common/touches.ts";
import { type Answer, answerFor } from "../../explain/mod.ts";
import type { Diagnoser } from "../diagnoser.ts";
import { descendsFrom, keep, type Process } from "../processes.ts";
import { Activities, type Step } from "./activity.ts";
import { reactionOf, watchGivenUp } from "./complaint.ts";
import { missesOf } from "./misses.ts";
import { actorOf } from "./versions.ts";

const MAX_NAMES = 4096;
const MAX_PER_NAME = 8;

interface Race {
  /** What the other process made or removed, and the event. */
  path: string;
  other: Seq;
  /** For a removal, when the process had opened it, or a file below it. */
  used?: Seq;
  /** For a name made later, the two ran at the same time. */
  overlap?: boolean;
}

interface Detail extends Race {
  isNamed: boolean;
}

function madeLater(trace: Trace, { path, other, overlap, isNamed }: Detail): Answer {
  const maker = causeAt(trace, other);
  return {
    outcome: "failed",
    headline: `${path} was needed before it was made: ${actorOf(maker)} made it only later, at ${positionOf(maker)}. ` +
      (overlap ? "The two ran at the same time, and nothing made this one wait." : "The steps run in the wrong order."),
    certainty: isNamed ? "proven" : "likely",
    path,
    chain: [maker],
    fix: { commands: [], text: `Make this step wait for the one that makes ${baseName(path)}.` },
  };
}

export const races: Diagnoser<Detail> = {
  name: "race",
  watch(pass) {
    const activities = pass.shared(Activities), found = new WeakMap<Touch, Race>();
    /** By the last component: the missed paths, and their directories. */
    const awaited = new RecentMap<string, { path: string; touch: Touch; process: Process }[]>(MAX_NAMES);
    const removers = new RecentMap<Seq, Process>(MAX_NAMES);

    function seeMiss({ event: { why }, activity: { process, opened }, touch }: Step): void {
      const remover = removers.get(why?.cause ?? NaN);
      if (remover && !descendsFrom(remover, process)) {
        const path = why!.path ?? touch.path, other = why!.cause!;
        // A script may have begun with it, and left the next step to a child.
        const [, used] = [...opened, ...process.parent ? activities.of(process.parent).opened : []].find(([one, at]) =>
          at < other && (isSamePath(one, touch.path) || one.startsWith(`${path}/`))
        ) ?? [];
        if (used) {
          found.set(touch, { path, other, used });
        }
      }
      if (why?.cause) return;
      for (const path of [touch.path, dirName(touch.path), dirName(dirName(touch.path))]) {
        const name = baseName(path), waiting = awaited.get(name) ?? [];
        keep(waiting, { path, touch, process }, MAX_PER_NAME);
        awaited.set(name, waiting);
      }
    }

    function seeChange(event: CallEvent, maker: Process): void {
      if (effectOf(event, "link.removed")) removers.set(event.seq, maker);
      const link = effectOf(event, "link.added"), waiting = link && awaited.get(String(link.key));
      if (!waiting) return;
      let made: string | undefined;
      for (const { path, touch, process } of waiting) {
        // Most often the process that missed it makes it, or has ended well without it.
        if (process.exit?.code === 0 || descendsFrom(maker, process) || found.has(touch)) continue;
        made ??= pathOfName(pass.state, { dir: link.id, name: String(link.key) });
        if (!isSamePath(path, made)) continue;
        // A copy of a shell may make it, so the job is as old as the last ancestor that the two do not share.
        let job = maker;
        while (job.parent && !descendsFrom(process, job.parent)) job = job.parent;
        found.set(touch, {
          path: made,
          other: event.seq,
          overlap: job.born < touch.seq && !descendsFrom(process, job),
        });
      }
    }

    activities.onTouch((step) => {
      if (isAbsent(step.touch) && !isSystemFile(step.touch.path)) seeMiss(step);
    });
    pass.onSuccess((call) => call.changesNames || call.is("open"), (event, _, process) => seeChange(event, process));

    return watchGivenUp(
      pass,
      (ending, activity) =>
        missesOf(ending, activity).flatMap(({ tries, seqs: covers, evidence, connection }) => {
          const touch = tries.find((one) => found.has(one));
          if (!touch) return [];
          const { seq, path } = touch, detail = { ...found.get(touch)!, isNamed: evidence === "named" };
          // The answer for a removal is built on that of the failed call, which has its own.
          const reaction = detail.used ? undefined : reactionOf(activity.process, seq, baseName(path));
          return { seq, connection, covers, reaction, detail };
        }),
    );
  },
  explain(trace, { seq, detail }, options) {
    const { path, other, used } = detail;
    if (!used) return madeLater(trace, detail);
    const answer = answerFor(trace, trace.event(seq), options);
    return {
      ...answer,
      headline: `${path} was taken away by ${actorOf(causeAt(trace, other))} while this process was using it.`,
      chain: [...answer.chain ?? [], causeSaying(trace, used, "had begun to use it")],
    };
  },
};
