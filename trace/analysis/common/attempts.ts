/** Calls as the ranking sees them: what was tried on which name, without any state. */

import type { CallEvent, Event } from "../../../kernel/state/event.ts";
import { signatureOf } from "../../calls/signature.ts";
import { parseNumber, unquote } from "../../formats/strace/values.ts";
import { baseName, nameOf, pathPositions, socketPath } from "../explain/context.ts";

/** `look` only asks about a name; `read` opens it; `make`, `remove` and `alter` change something. */
export type Intent = "look" | "read" | "run" | "make" | "remove" | "alter" | "spawn" | "other";

export interface Attempt {
  seq: number;
  call: string;
  intent: Intent;
  errno?: string;
  /** As written, without a trailing slash. Of two, the destination comes last. */
  paths: string[];
  /** The last component of the last path, or empty. */
  name: string;
  /** The refusing check and the object at fault, where only one is possible. */
  blame?: string;
}

const INTENTS: [Intent, RegExp][] = [
  ["look", /^(l?stat|newfstatat|statx|statfs|f?access(at2?)?|readlink(at)?|l?(get|list)xattr|resolvepath)$/],
  ["run", /^execve(at)?$/],
  ["make", /^(creat|(mkdir|mknod|symlink|link)(at)?|rename(at2?)?|bind)$/],
  ["remove", /^(unlink(at)?|rmdir|umount2?|delete_module)$/],
  ["alter", /^(f?chmod(at2?)?|[fl]?chown(at)?|f?utime\w*|f?truncate|[fl]?(set|remove)xattr|mount|move_mount)$/],
  ["spawn", /^(v?fork|clone3?)$/],
];

const intents = new Map<string, Intent>();

function intentOf(call: string, args: string[]): Intent {
  if (call.startsWith("open")) {
    const flags = args.find((arg) => /^(\{flags=)?O_/.test(arg)) ?? "";
    return flags.includes("O_CREAT") ? "make" : /O_(WRONLY|RDWR)/.test(flags) ? "alter" : "read";
  }
  if (!intents.has(call)) intents.set(call, INTENTS.find(([, calls]) => calls.test(call))?.[0] ?? "other");
  return intents.get(call)!;
}

/** A connection that was begun without waiting tells how it went through `getsockopt`. */
export function connectionIn({ call, args, errno }: CallEvent): { errno?: string } | undefined {
  if (call !== "getsockopt" || args[2] !== "SO_ERROR" || errno) return undefined;
  return { errno: /^\[(E[A-Z]+)\]$/.exec(args[3] ?? "")?.[1] };
}

export function attemptOf(event: CallEvent): Attempt {
  const { seq, args, why } = event;
  const outcome = connectionIn(event);
  const call = outcome ? "connect" : nameOf(event);
  const errno = outcome ? outcome.errno : event.errno;
  const written = [socketPath(event), ...pathPositions(event).map((at) => unquote(args[at] ?? "")?.text)];
  const paths = written.flatMap((path) => path ? [path.replace(/(?<=.)\/+$/, "")] : []);
  const blame = why?.path && !why.candidates ? `${why.check} ${why.path}` : undefined;
  return { seq, call, intent: intentOf(call, args), errno, paths, name: baseName(paths.at(-1) ?? ""), blame };
}

/** The program only asked whether a name is there, and it is not. */
export const isMiss = ({ intent, errno }: Attempt): boolean =>
  (errno === "ENOENT" || errno === "ENOTDIR") && (intent === "look" || intent === "read" || intent === "run");

/** `libz` for `libz.so.1`. */
export const stemOf = (name: string): string => name.replace(/(?<=.)\..*/s, "");

/** The mode that a chmod, or a call that creates a file, asked for, before the umask. */
export function requestedMode(event: Event): number | undefined {
  if (event.kind !== "call") return undefined;
  const position = signatureOf(event.call)?.inputs.find(({ kind }) => kind === "mode");
  return position && parseNumber(event.args[position.index] ?? "");
}

/** Follows one process's writes, to tell which of them are complaints. */
export class Voice {
  /** A shell's `echo >&2` writes to descriptor 1. */
  private redirected = false;
  /** The descriptors that lead to /dev/null. */
  private readonly sinks: Set<number | undefined>;

  constructor(parent?: Voice) {
    this.sinks = new Set(parent?.sinks);
  }

  /** Whoever sent its standard error to /dev/null expects it to complain. */
  get muted(): boolean {
    return this.sinks.has(2);
  }

  /** The text, if the call writes to standard error or sends a warning to the system log. */
  complaintIn({ call, args, ret }: CallEvent): string | undefined {
    if (call === "open" || call === "openat") {
      if (args.includes('"/dev/null"') && ret !== null) this.sinks.add(ret);
    } else if (call === "close") this.sinks.delete(parseNumber(args[0] ?? ""));
    else if (call === "dup2" || call === "dup3") {
      const [from, to] = args.map(parseNumber);
      if (this.sinks.has(from)) this.sinks.add(to);
      else this.sinks.delete(to);
      if (to === 1) this.redirected = from === 2;
    } else if (call === "write" || call === "writev") {
      const fd = parseNumber(args[0] ?? "");
      if (fd === 2 || (fd === 1 && this.redirected)) return stringsIn(args[1] ?? "");
    } else if (call === "sendto" || call === "send") {
      const priority = /^"<(\d+)>/.exec(args[1] ?? "")?.[1];
      if (priority && Number(priority) % 8 <= LOG_WARNING) return stringsIn(args[1]).replace(/^<\d+>/, "");
    }
  }
}

const LOG_WARNING = 4;
const TORN_CHARACTER = /[\uf780-\uf7ff]+$/;

function stringsIn(arg: string): string {
  const parts = arg[0] === "[" ? arg.split(/(?:iov_base=|\{(?="))/) : [arg];
  return parts.map(unquote).map((part) =>
    part?.truncated ? `${part.text.replace(TORN_CHARACTER, "")}…\n` : part?.text ?? ""
  ).join("");
}
