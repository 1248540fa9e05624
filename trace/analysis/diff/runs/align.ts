/** Pairs the programs of two runs, and blurs the names that each run made up for itself. */

import { baseName } from "../../../text/paths.ts";
import type { Job, RunSummary } from "./summarize.ts";

/** Gives the same text for two paths that differ only in temporary names, pids and times. */
export type Blur = (path: string) => string;

const NUMBER = /\d{2,}|\b[\da-f]{8,}\b/g;

/** A name that both runs use is no temporary one, however it looks. */
export function blurOf(good: RunSummary, bad: RunSummary): Blur {
  const blurName = (name: string): string => {
    if (good.names.has(name) && bad.names.has(name)) return name;
    if (!good.exclusive.has(name) && !bad.exclusive.has(name)) return name.replace(NUMBER, "#");
    return `*${/\.\w{1,5}$/.exec(name)?.[0] ?? ""}`;
  };
  return (path) => path.split("/").map(blurName).join("/");
}

type Likeness = (job: Job, partnerOfParent: Job | undefined) => string | undefined;

/** The partner in the good run of each job of the bad one that has one. Like jobs pair off in order. */
export function align(good: RunSummary, bad: RunSummary, blur: Blur): Map<Job, Job> {
  const command = ({ name, argv }: Job) => [name, ...argv.map(blur)].join(" ");
  const likenesses: Likeness[] = [
    (job) => `${blur(baseName(job.directory ?? ""))} ${command(job)}`,
    command,
    ({ name, argv }) => [name, ...argv.map((arg) => blur(baseName(arg)))].join(" "),
    ({ name }, parent) => parent && `${name} ${parent.seq}`,
    ({ name }) => name,
    // The commands that were traced correspond, even if one is `./job` and the other `sh job`.
    (job) => job.parent?.name === "" && job.parent.steps.length <= 1 ? "first" : undefined,
  ];
  const partners = new Map<Job, Job>();
  for (const likeness of likenesses) {
    const taken = new Set(partners.values());
    const free = good.jobs.filter((job) => !taken.has(job)).reverse();
    const waiting = Map.groupBy(free, (job) => likeness(job, job.parent));
    waiting.delete(undefined);
    for (const job of bad.jobs) {
      const partner = partners.has(job) ? undefined : waiting.get(likeness(job, partners.get(job.parent!)))?.pop();
      if (partner) partners.set(job, partner);
    }
  }
  return partners;
}
