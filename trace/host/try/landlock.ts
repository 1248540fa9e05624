/** Landlock: the guard that holds even if the supervisor lets the wrong call through. */

import { O_PATH } from "../../../kernel/mod.ts";
import { syscall, words } from "./libc.ts";
import type { Tracee } from "./tracee.ts";

/** Before it, `open(O_RDONLY|O_TRUNC)` empties a protected file. */
export const LEAST_ABI = 3;
const SCOPES_SINCE = 6, UNIX_PATHS_SINCE = 9;

const WRITE_FILE = 1 << 1, MAKE_FILE = 1 << 8, MAKE_SOCKET = 1 << 9, TRUNCATE = 1 << 14, REACH_SOCKET = 1 << 16;
/** Writing, and every right from removing a directory to truncating. */
const ALL_CHANGES = WRITE_FILE | 0x7ff0;
const ABSTRACT_SOCKETS = 1, SIGNALS = 2, PATH_BENEATH = 1;

/** Writing to these stores nothing. Which terminals in /dev/pts are the program's, only the supervisor can tell. */
const WRITABLE_DEVICES = ["null", "zero", "full", "random", "urandom", "tty", "ptmx", "pts"].map((name) =>
  `/dev/${name}`
);

/** Negative where there is no Landlock. */
export const landlockAbi = (): number => syscall("landlock_create_ruleset", 0, 0, 1);

/** Forbids every change outside the scratch folder. Gives minus the errno if it fails. */
export function restrict(tracee: Tracee, scratch: string, { network }: { network: boolean }): number {
  const abi = landlockAbi(), sockets = abi >= UNIX_PATHS_SINCE && !network ? REACH_SOCKET : 0;
  const scopes = abi < SCOPES_SINCE ? 0 : SIGNALS | (network ? 0 : ABSTRACT_SOCKETS);
  const rules = tracee.perform("landlock_create_ruleset", words(ALL_CHANGES | sockets, 0, scopes), 24, 0);
  if (rules < 0) return rules;
  function allow(path: string, rights: number): number {
    const fd = tracee.perform("open", path, O_PATH);
    return fd < 0 ? fd : tracee.perform("landlock_add_rule", rules, PATH_BENEATH, words(rights, fd), 0);
  }
  for (const device of WRITABLE_DEVICES) allow(device, WRITE_FILE);
  return allow(scratch, WRITE_FILE | MAKE_FILE | MAKE_SOCKET | TRUNCATE | sockets) ||
    tracee.perform("landlock_restrict_self", rules, 0);
}
