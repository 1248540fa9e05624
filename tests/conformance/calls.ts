/** Calls as both sides take them: a name, arguments as strace prints them, and a pid unless that is 1. */

import { CAPABILITIES as ALL_CAPABILITIES } from "../../kernel/abi/constants.ts";
import { parseLine } from "../../trace/formats/strace/syntax.ts";

export function parseCall(text) {
  const { kind, name, args, pid } = parseLine(text, 1) ?? {};
  if (kind !== "call") throw new Error(`cannot read ${JSON.stringify(text)} as a call`);
  return pid ? { name, args, pid } : { name, args };
}

export const printCall = ({ name, args, pid = 1 }) => `${pid === 1 ? "" : `[pid ${pid}] `}${name}(${args.join(", ")})`;

/** All that the real side keeps. CAP_SYS_MODULE is not among them. */
export const CAPABILITIES = [
  "CHOWN",
  "DAC_OVERRIDE",
  "DAC_READ_SEARCH",
  "FOWNER",
  "FSETID",
  "SETGID",
  "SETUID",
  "SETPCAP",
  "LINUX_IMMUTABLE",
  "SYS_CHROOT",
  "SYS_ADMIN",
  "MKNOD",
];

const setOf = (names) => names.map((name) => `1<<CAP_${name}`).join("|") || "0";

export const capset = (effective, permitted, inheritable = []) =>
  "capset({version=_LINUX_CAPABILITY_VERSION_3, pid=0}, " +
  `{effective=${setOf(effective)}, permitted=${setOf(permitted)}, inheritable=${setOf(inheritable)}})`;

/** After these calls no other capability is held, and no program brings one back. */
export const CONFINEMENT = [
  ...Object.keys(ALL_CAPABILITIES).filter((name) => !CAPABILITIES.includes(name.slice("CAP_".length)))
    .map((name) => `prctl(PR_CAPBSET_DROP, ${name})`),
  capset(CAPABILITIES, CAPABILITIES),
];
