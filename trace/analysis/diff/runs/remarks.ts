import type { Difference } from "./compare.ts";

const HOW_TO_RECORD: Record<Difference["unknown"][number], string> = {
  identity: "The user is not known in both; `sysreel record` notes it.",
  directory: "The path is relative, and the working directory is not known in both; `strace -y` shows it.",
  permissions: "The modes and owners on the way are not known in both; `sysreel record --watch DIR` lists them.",
  environment: "`strace -v` would add the environment.",
};

/** What keeps a difference from being the whole answer, and what to record next time. */
export const remarksOn = ({ kind, because, unknown, troubled, why }: Difference): string[] => [
  ...because.length === 0 && !why?.cause && kind !== "variable" ? ["Nothing that both logs show accounts for it."] : [],
  ...(why?.cause ? [] : unknown).map((what) => HOW_TO_RECORD[what]),
  ...troubled ? [] : ["No program then complains or ends otherwise, so it may be harmless."],
];
