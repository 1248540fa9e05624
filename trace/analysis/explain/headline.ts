/** A refusal in plain words: what is wrong with which object. The rule itself is in `CHECKS`. */

import { type Check, CHECKS } from "../../../kernel/decide/checks.ts";
import { R_OK, X_OK } from "../../../kernel/abi/constants.ts";
import type { Fact, Reason } from "../../../kernel/state/event.ts";
import { ASSUMED_DRIVER } from "../../../kernel/run/holders.ts";
import { permits } from "../../../kernel/vfs/permissions.ts";
import type { State } from "../../../kernel/state/state.ts";
import { attemptOf } from "../common/attempts.ts";
import { baseName, type CallContext, callerOf, dirName, factOf, listed, whoIs } from "./context.ts";

interface Words {
  path: string;
  who: string;
  reason: Reason;
  scene: CallContext;
  fact(name: string, of?: string): string | undefined;
}

const subjects = ({ facts }: Reason, name: string): string[] =>
  facts.filter((fact) => fact.name === name).map(({ of }) => of);

const MAX_HOLDERS = 6;

function holding(state: State, { of, name, value = "?" }: Fact, onMount: boolean): string | undefined {
  const [, pid, fd] = /^pid (\d+)(?: fd (\d+))?$/.exec(of) ?? [];
  const comm = state.tasks.get(Number(pid))?.program.comm;
  const process = `pid ${pid}${comm ? ` (${comm})` : ""}`;
  if (!pid) {
    if (name !== "holds" && !(name === "type" && onMount)) return undefined;
    return of.startsWith("mount ") ? `a ${value} file system is mounted on ${of.slice(6)}` : `${of} uses ${value}`;
  }
  if (name === "runs") return `${process} is running ${onMount ? value : "it"}`;
  if (name === "cwd" || name === "root") {
    return `${process} has ${value} as its ${name === "cwd" ? "working directory" : name}`;
  }
  if (name === "state") return `${process} has it ${value} as descriptor ${fd}`;
  if (name === "holds") return `${process} has ${value.replace(ASSUMED_DRIVER, "")} open as descriptor ${fd}`;
}

/** Those that the facts show to hold a file, a module or a mount, as a clause. */
export function holdersIn(state: State, facts: Fact[], onMount = false): string {
  const phrases = facts.flatMap((fact) => holding(state, fact, onMount) ?? []);
  const rest = phrases.length - MAX_HOLDERS;
  return listed(rest > 0 ? [...phrases.slice(0, MAX_HOLDERS), `${rest} more`] : phrases);
}

const holders = ({ scene, reason }: Words): string =>
  holdersIn(scene.state, reason.facts, reason.check === "mount.busy");

const suspectedUsers = ({ reason }: Words): string => {
  const names = subjects(reason, "may hold").map((of) => of.slice("module ".length)).filter((name) => name !== "?");
  return names.length > 0 ? `, perhaps ${listed(names, "or")}` : "";
};

const fileSystemOf = ({ path, fact }: Words): string =>
  `The ${fact("type") ? `${fact("type")} ` : ""}file system of ${path}`;

function fullness(words: Words): string {
  const { facts } = words.reason;
  const count = facts.find(({ value }) => value?.endsWith(" used"));
  const ghosts = facts.filter(({ value }) => value === "deleted but still open").map(({ of }) => of).slice(
    0,
    MAX_HOLDERS,
  );
  const room = count ? `${count.name} left (${count.value})` : "room left";
  return `has no ${room}.${ghosts.length > 0 ? ` Deleted but still open, and still counted: ${listed(ghosts)}.` : ""}`;
}

export const moduleIn = ({ facts }: Reason): string | undefined =>
  facts.find(({ of, name }) => of.startsWith("module ") && !name.includes("hold"))?.of.slice("module ".length);

const theModule = ({ reason, scene }: Words): string =>
  `The module ${moduleIn(reason) ?? scene.event.args[0]?.replaceAll('"', "")}`;

export const isLockFile = ({ check, path = "" }: Reason): boolean =>
  check === "file.exists" && /[./-](lock|lck|pid)$/i.test(path);

const mountOf = ({ reason }: Words): string => subjects(reason, "flags")[0]?.replace(/^mount /, "") ?? "?";

const onMount = (kind: string) => (words: Words): string => {
  const { path, reason } = words;
  if (path === mountOf(words)) return `The mount ${path} is ${kind}.`;
  const isKnown = reason.facts.some(({ at }) => at) || mountOf(words) !== "/";
  return isKnown
    ? `${path} is on the mount ${mountOf(words)}, which is ${kind}.`
    : `${path} is on a mount that is ${kind}.`;
};

const HEADLINES: Partial<Record<Check, (words: Words) => string>> = {
  "path.search": ({ who, path }) => `${who} may not search the directory ${path}, so nothing below it can be reached.`,
  "path.missing": ({ path, reason }) =>
    `${path} ${reason.facts.some(({ name, at }) => name === "entry" && at) ? "no longer exists" : "does not exist"}.`,
  "path.dangling": ({ path, fact, reason }) =>
    `${path} is a dangling link: it points to ${fact("target", path) ?? "an unknown target"}, and ${
      subjects(reason, "entry")[0] ?? "that"
    } does not exist.`,
  "path.notDirectory": ({ path, fact }) => `${path} is ${fact("type") ? `a ${fact("type")}, ` : ""}not a directory.`,
  "path.loop": ({ path, reason }) => {
    const links = reason.facts.filter(({ name }) => name === "target").map(({ of, value }) => `${of} → ${value}`);
    return links.length === 0 || links.length > 4
      ? `${path} leads through too many symbolic links.`
      : `Symbolic links go round in a loop: ${listed(links)}.`;
  },
  "path.protectedSymlink": ({ who, path }) =>
    `fs.protected_symlinks keeps ${who} from following ${path}, another user's link in a sticky directory.`,
  "directory.write": ({ who, path }) => `${who} may not write to the directory ${path}, so no name there can change.`,
  "directory.sticky": ({ who, path, reason, fact }) => {
    const victim = subjects(reason, "uid").find((of) => of !== path), owner = fact("uid", victim);
    return `${path} is sticky, and ${who} owns neither it nor ${victim}${owner ? `, which is uid ${owner}'s` : ""}.`;
  },
  "directory.attribute": ({ path, fact }) =>
    `The directory ${path} is ${fact("attributes") ?? "immutable or append-only"}.`,
  "directory.removed": ({ path }) => `The directory ${path} has been removed.`,
  "directory.notEmpty": ({ path }) => `The directory ${path} is not empty.`,
  "file.exists": ({ path, reason }) =>
    isLockFile(reason)
      ? `${path} already exists: another process has that lock, or left it behind.`
      : `${path} already exists.`,
  "file.wrongType": ({ path, fact }) =>
    `${path} is ${fact("type") ? `a ${fact("type")}` : "not a regular file"}, which this call does not take.`,
  "file.access": ({ who, path, fact }) => `${who} may not ${fact("needs")} ${path}.`,
  "file.owner": ({ who, path, fact }) =>
    `${who} does not own ${path}${fact("uid") ? `, which is uid ${fact("uid")}'s` : ""}.`,
  "file.chown": ({ who, path }) => `${who} may not give ${path} to that owner or group.`,
  "file.attribute": ({ path, fact }) => `${path} is ${fact("attributes") ?? "immutable or append-only"}.`,
  "file.isDirectory": ({ path }) => `${path} is a directory.`,
  "file.notDirectory": ({ path }) => `${path} is not a directory.`,
  "file.isLink": ({ path }) => `${path} is a symbolic link, and this call does not follow it.`,
  "file.notLink": ({ path }) => `${path} is not a symbolic link.`,
  "file.textBusy": (words) =>
    `${words.path} is busy: ${holders(words) || "another process is running it or has it open for writing"}.`,
  "file.interpreter": ({ path }) => `${path} exists, but the interpreter or loader that it names does not.`,
  "file.protectedHardlink": ({ who, path }) =>
    `fs.protected_hardlinks keeps ${who} from linking to ${path}, which is another user's.`,
  "file.protectedCreate": ({ who, path }) =>
    `${path} is another user's file in a sticky directory, so fs.protected_regular keeps ${who} from opening it with O_CREAT.`,
  "file.noPeer": ({ path, reason, fact }) =>
    moduleIn(reason)
      ? `${path} has no driver: the module ${moduleIn(reason)} is ${fact("state")}.`
      : `Nothing is at the other end of ${path}.`,
  "fd.closed": ({ reason, scene }) => `Descriptor ${reason.facts[0]?.of.slice(3) ?? scene.event.args[0]} is not open.`,
  "mount.readOnly": onMount("read-only"),
  "mount.noexec": onMount("noexec"),
  "mount.nodev": onMount("nodev"),
  "mount.point": ({ path }) => `Something is mounted on ${path}.`,
  "mount.crossing": ({ scene }) => `${listed(scene.operands.map(({ path }) => path))} are on different mounts.`,
  "mount.busy": (words) => `The mount ${words.path} is busy: ${holders(words) || "the log does not show who uses it"}.`,
  "mount.writers": (words) =>
    `${words.path} cannot turn read-only: ${
      holders(words) || "a file on it is open for writing, or deleted but open"
    }.`,
  "mount.notRoot": ({ path }) => `Nothing is mounted on ${path}.`,
  "fs.full": (words) => `${fileSystemOf(words)} ${fullness(words)}`,
  "fs.quota": (words) => `The quota of ${words.who} at ${words.path} ${fullness(words)}`,
  "fs.unsupported": (words) => `${fileSystemOf(words)} does not support ${words.fact("needs") ?? "this"}.`,
  "task.capability": ({ who, fact }) => `${who} lacks ${fact("needs")}.`,
  "module.loaded": ({ reason }) => `The module ${moduleIn(reason) ?? "of that name"} is already loaded.`,
  "module.noExit": (words) => `${theModule(words)} has no exit function, so it can only be removed by force.`,
  "module.notLive": (words) =>
    `${theModule(words)} is ${words.fact("state") === "going" ? "already being removed" : "still initialising"}.`,
  "module.missing": (words) => `${theModule(words)} is not loaded.`,
  "module.dependents": (words) =>
    `${theModule(words)} is in use: ${holders(words) || `another module needs it${suspectedUsers(words)}`}.`,
  "module.referenced": (words) =>
    `${theModule(words)} is in use: ${holders(words) || "the log does not show by whom"}.`,
};

export const ruleTextOf = (check: string): string | undefined => CHECKS[check as Check];

/** A sentence may start with a path or with `uid`, which keep their case. */
export const sentence = (text: string): string => text.replace(/^the /, "The ");

export function headlineOf(scene: CallContext, reason: Reason): string {
  const { path, check } = reason, wording = HEADLINES[check as Check];
  const fact = (name: string, of?: string) => factOf(reason, name, of);
  if (wording) return sentence(wording({ path: path ?? "the file", who: whoIs(scene), reason, scene, fact }));
  return `${path ? `${path}: ` : ""}${ruleTextOf(check) ?? check}`;
}

/** A further sentence, where only a directory above it keeps the caller from a file. */
export function fileIsFine(scene: CallContext, { check }: Reason): string {
  const { intent } = attemptOf(scene.event);
  const file = scene.operands[0]?.place?.inode;
  const caller = callerOf(scene);
  if (check !== "path.search" || !caller || file?.type !== "file" || (intent !== "read" && intent !== "run")) return "";
  return permits(caller, file, intent === "run" ? X_OK : R_OK) ? " The file itself is fine." : "";
}

const MAX_PLACES = 5;
const MAX_NAMES = 3;

/** Of a long search, the last places are the standard ones. */
export function searchHeadline(tried: string[]): string {
  const names = listed([...new Set(tried.map(baseName))].slice(0, MAX_NAMES), "or");
  const places = [...new Set(tried.map(dirName))].map((dir) => dir === "." ? "the working directory" : dir);
  if (places.length < 3) return `There is no ${names} in ${listed(places, "or")}.`;
  const some = places.length > MAX_PLACES ? [places[0], "…", ...places.slice(-2)].join(", ") : listed(places);
  return `There is no ${names} in any of the ${places.length} places where the program looked: ${some}.`;
}
