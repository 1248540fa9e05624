/**
 * The `#sysreel KEY VALUE` lines that `record` puts around strace's own, and what they say: the first process, the
 * watched trees, and the paths looked at afterwards.
 */

import type { Credentials, Ids, Program } from "../../kernel/mod.ts";
import type { Listed } from "./listing.ts";
import { addAclMarks, addAcls, addAttributes } from "./acl.ts";
import { type PathSnapshot, typeAndMode, withMountPoints } from "../log/snapshots.ts";
import { detached } from "../calls/scan.ts";
import { InputError } from "../io/input-error.ts";
import type { Line } from "../io/numbered-lines.ts";
import { parseMounted } from "./mounts.ts";

export const REMARK = "#sysreel ";
export const FIRST_REMARK = `${REMARK}recording 1`;

/** `text` is the value. */
export interface Remark extends Line {
  key: string;
}

export class Remarks {
  /** Complete by the first call. */
  readonly before: Remark[] = [];
  /** Complete at the end of the log. */
  readonly afterwards: Remark[] = [];
  private section = this.before;
  /** A paste may add spaces to each line, but a name may end in one too. The first line tells which it is. */
  private isPadded?: boolean;

  constructor(private readonly file: string) {}

  read(text: string, line: number): void {
    const isFirst = this.isPadded === undefined;
    this.isPadded ??= text !== text.trimEnd();
    const whole = this.isPadded ? text.trimEnd() : text;
    const [, key, value = ""] = /^(\S*)(?: (.*))?/s.exec(whole.slice(REMARK.length))!;
    const fault = (reason: string) => new InputError(reason, this.file, line);
    if (key === "recording" && !isFirst) throw fault("a second recording starts here; give one at a time");
    if (key === "recording" && whole !== FIRST_REMARK) throw fault("a newer sysreel made this recording: upgrade it");
    if (key === "afterwards") this.section = this.afterwards;
    else this.section.push({ key, text: detached(value), fault });
  }
}

export const keyed = (remarks: readonly Remark[], wanted: string): Remark[] =>
  remarks.filter(({ key }) => key === wanted);

const valuesOf = (remarks: readonly Remark[], key: string): string[] => keyed(remarks, key).map(({ text }) => text);

export interface NotedFile extends Listed, Pick<PathSnapshot, "acl" | "aclEntries"> {
  /** Equal for the names of one file. */
  identity?: string;
  /** For a directory, whether all of its names are listed too. */
  listed?: boolean;
}

/** `path` is not one if it lacks its leading slash: `pipe:[7]`, or "" for a file that has no name to give. */
export interface NotedDescriptor extends NotedFile {
  fd: number;
  flags: number;
}

export interface NotedProcess {
  credentials?: Credentials;
  umask?: number;
  cwd?: string;
  descriptors: NotedDescriptor[];
  /** For a process that was running already. */
  attached?: { pid: number; threads: number[]; program: Program; pids?: "inside" };
}

const STAT = /^([\da-f]+) (\d+) (\d+) (\d+) (\d+) (\d+:\d+)(?: (.*))?$/s;

/** The script works in the root, so its paths start with a dot. */
const absolute = (path: string): string => path.replace(/^\.(?:\/+|$)/, "/").replace(/(?<=.)\/$/, "");

function fileIn({ text, fault }: Line): NotedFile {
  const match = STAT.exec(text);
  if (!match) throw fault("expected a file's mode, uid, gid, links, size, inode and path");
  const [uid, gid, links, size] = match.slice(2, 6).map(Number);
  const path = absolute(match[7] ?? "");
  return { ...typeAndMode(parseInt(match[1], 16)), uid, gid, links, size, identity: match[6], path };
}

export function notedFiles(remarks: readonly Remark[]): NotedFile[] {
  const targets = new Map<string, string>();
  remarks.forEach(({ key, text }, at) => {
    if (key === "target" && remarks[at - 1]?.key === "link") targets.set(absolute(remarks[at - 1].text), text);
  });
  const unlisted = new Set(valuesOf(remarks, "unlisted").map(absolute));
  const files = keyed(remarks, "file").map(fileIn).map((file) => ({
    ...file,
    target: targets.get(file.path),
    listed: (file.type === "directory" && !unlisted.has(file.path)) || undefined,
  }));
  const byName = new Map(files.map((file) => [`.${file.path}`, file]));
  addAttributes(byName, valuesOf(remarks, "lsattr").join("\n"));
  addAcls(byName, valuesOf(remarks, "getfacl").join("\n"));
  addAclMarks(byName, valuesOf(remarks, "ls").join("\n"));
  return files;
}

function descriptorIn({ text, fault }: Line): NotedDescriptor {
  const [, fd, flags, file] = /^(\d+) ([0-7]+) (.*)/s.exec(text) ?? [];
  if (!file) throw fault("expected a descriptor's number, flags and file");
  return { ...fileIn({ text: file, fault }), fd: Number(fd), flags: parseInt(flags, 8) };
}

function idsIn(text: string): Ids {
  const [real, effective, saved, fs] = text.split(/\s+/).map(Number);
  return { real, effective, saved, fs };
}

function credentialsIn(status: Record<string, string | undefined>): Credentials | undefined {
  const { Uid, Gid, Groups, CapEff, CapPrm, CapInh, CapBnd, CapAmb, NoNewPrivs } = status;
  if (!Uid || !Gid) return undefined;
  const [effective, permitted, inheritable] = [CapEff, CapPrm, CapInh].map((set) => parseInt(set ?? "", 16));
  return {
    uid: idsIn(Uid),
    gid: idsIn(Gid),
    groups: Groups?.split(/\s+/).filter(Boolean).map(Number).sort((a, b) => a - b),
    caps: Number.isNaN(effective + permitted + inheritable) ? undefined : { effective, permitted, inheritable },
    bounding: CapBnd === undefined ? undefined : parseInt(CapBnd, 16),
    ambient: parseInt(CapAmb ?? "", 16) || undefined,
    noNewPrivileges: NoNewPrivs === "1" || undefined,
  };
}

/** The lines of /proc/PID/status that hold numbers, and what they must look like. */
const STATUS_LINE =
  /^(?:Name:.*|[UG]id:(?:\s+\d+){4}|(?:Groups|NSpid):[\s\d]*|Umask:\s+[0-7]+|Cap\w+:\s+[\da-f]+|(?:Tgid|NoNewPrivs):\s+\d+)$/s;

function statusIn(remarks: readonly Remark[]): Record<string, string | undefined> {
  return Object.fromEntries(
    keyed(remarks, "status").map(({ text, fault }) => {
      if (!STATUS_LINE.test(text)) throw fault("expected a line of /proc/PID/status");
      const colon = text.indexOf(":");
      return [text.slice(0, colon), text.slice(colon + 1).trim()];
    }),
  );
}

export function notedProcess(remarks: readonly Remark[]): NotedProcess {
  const status = statusIn(remarks);
  const [cwd] = valuesOf(remarks, "cwd");
  const [path] = valuesOf(remarks, "program");
  const pid = Number(status.Tgid);
  const threads = valuesOf(remarks, "thread").map(Number).filter((thread) => thread > 0 && thread !== pid);
  const program = { comm: status.Name, path: path || undefined, argv: valuesOf(remarks, "argument") };
  const credentials = credentialsIn(status);
  // Capabilities in a user namespace count only for the files of its own users. Event 1 holds the starting facts.
  const hasInnerUsers = keyed(remarks, "users").length > 0;
  const pids = /\s/.test(status.NSpid ?? "") ? "inside" : undefined;
  return {
    credentials: credentials && hasInnerUsers ? { ...credentials, caps: undefined, userNamespace: 1 } : credentials,
    umask: status.Umask === undefined ? undefined : parseInt(status.Umask, 8),
    cwd: cwd?.[0] === "/" && !cwd.endsWith(" (deleted)") ? cwd : undefined,
    descriptors: keyed(remarks, "fd").map(descriptorIn),
    attached: pid > 0 && keyed(remarks, "attached").length > 0 ? { pid, threads, program, pids } : undefined,
  };
}

export function notedSysctls(remarks: readonly Remark[]): Record<string, number> {
  return Object.fromEntries(
    keyed(remarks, "sysctl").map(({ text, fault }) => {
      const [, key, value] = /^([\w.]+)=(\d+)$/.exec(text) ?? [];
      if (!key) throw fault("expected KEY=NUMBER");
      return [key, Number(value)];
    }),
  );
}

export function notedSnapshots(remarks: readonly Remark[]): PathSnapshot[] {
  const files = notedFiles(remarks).map(({ identity: _, listed: __, ...snapshot }): PathSnapshot => snapshot);
  const missing = (key: string, error: string): PathSnapshot[] =>
    valuesOf(remarks, key).map((path) => ({ path: absolute(path), error }));
  const mounts = valuesOf(remarks, "mount").flatMap((line) => parseMounted(line) ?? []);
  return withMountPoints([...files, ...missing("absent", "ENOENT"), ...missing("hidden", "EACCES")], mounts);
}
