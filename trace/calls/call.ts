/** A call, decoded on demand from the arguments that strace printed. */

import * as C from "../../kernel/mod.ts";
import { type CallClass, type Parameter, syscallInfo } from "../../kernel/mod.ts";
import { Arg, argOf, MISSING, type SocketAddress, type Text } from "./arg.ts";
import { type ChildStatus, childStatusIn, waitStatusIn } from "./child-status.ts";

/** A file that a call names by a path. */
export interface PathOperand {
  /** The position of the argument. */
  index: number;
  dirfd: number;
  /** As written. Empty where the call acts on `dirfd` itself. */
  path: string;
}

export interface FdOperand {
  index: number;
  fd: number;
  /** What -y says of it, and whether it marks the file as deleted. */
  annotation?: string;
  deleted?: boolean;
}

const FLAGS = ["flags", "flag", "unshare_flags", "options"];
const SINKS = ["out_fd", "fd_out", "fdout"];
const BUFFERS = ["buf", "buff", "ubuf", "vec", "msg", "mmsg"];
const CREAT_FLAGS = new Arg("O_WRONLY|O_CREAT|O_TRUNC");
/** In the kernel's order. */
const CLONE_LABELS = ["flags=", "child_stack=", "parent_tid", "child_tidptr=", "tls="];
const LABEL = /^(\w+)=/;

/** What the table says of one name, with the parameters that have a meaning of their own picked out. */
class Prototype {
  readonly name: string;
  readonly class: CallClass;
  readonly isDeclared: boolean;
  readonly parameters: readonly Parameter[];
  readonly descriptors: readonly Parameter[];
  readonly fd?: Parameter;
  readonly sink?: Parameter;
  readonly flags?: Parameter;
  readonly buffer?: Parameter;

  constructor(writtenName: string) {
    const info = syscallInfo(writtenName), parameters = this.parameters = info?.parameters ?? [];
    const named = (names: string[]) => parameters.find(({ name }) => names.includes(name));
    this.name = info?.name ?? writtenName;
    this.class = info?.class ?? "other";
    this.isDeclared = info?.parameters !== undefined;
    this.descriptors = parameters.filter(({ kind }) => kind === "fd" || kind === "dirfd");
    this.fd = parameters.find(({ kind }) => kind === "fd");
    this.sink = this.class === "write" ? parameters[0] : this.class === "copy" ? named(SINKS) : undefined;
    this.flags = named(FLAGS);
    this.buffer = ["read", "write", "send", "receive"].includes(this.class) ? named(BUFFERS) : undefined;
  }
}

const prototypes = new Map<string, Prototype>();

/** A damaged log can have any number of names, so only the table's are kept. */
function prototypeOf(name: string): Prototype {
  let prototype = prototypes.get(name);
  if (!prototype) {
    prototype = new Prototype(name);
    if (syscallInfo(name)) prototypes.set(name, prototype);
  }
  return prototype;
}

export class Call {
  /** The usual name: `stat` for `stat64`. */
  readonly name: string;
  readonly class: CallClass;
  private readonly prototype: Prototype;
  private pathOperands?: PathOperand[];
  private flagsArg?: Arg;

  constructor(readonly writtenName: string, readonly raw: readonly string[]) {
    this.prototype = prototypeOf(writtenName);
    this.name = this.prototype.name;
    this.class = this.prototype.class;
  }

  /** Called dozens of times an event, so it takes no rest parameter, which would allocate. */
  is(a: CallClass, b = a, c = a, d = a, e = a, f = a, g = a): boolean {
    const own = this.class;
    return own === a || own === b || own === c || own === d || own === e || own === f || own === g;
  }

  /** It only asks about a file. */
  get inspects(): boolean {
    return this.is("stat", "statfs", "access", "readlink", "getxattr");
  }

  /** It makes, moves or removes a name. An open that creates is not counted. */
  get changesNames(): boolean {
    return this.is("mkdir", "mknod", "link", "symlink", "rename", "unlink");
  }

  /** It sets a mode, an owner, times, a size or an attribute. */
  get changesInode(): boolean {
    return this.is("chmod", "chown", "utimes", "truncate", "setxattr");
  }

  get opensForWriting(): boolean {
    return this.class === "open" && C.opensForWriting(this.flags.bits ?? 0);
  }

  get opensToCreate(): boolean {
    return this.class === "open" && ((this.flags.bits ?? 0) & C.O_CREAT) !== 0;
  }

  get changesFiles(): boolean {
    return this.changesNames || this.changesInode || this.opensForWriting || this.opensToCreate;
  }

  /** Sleeping is what it is for. */
  get waits(): boolean {
    return this.is("wait", "poll", "futex", "sleep");
  }

  /** By the kernel's name for it, as in syscall-table.ts, or by position. */
  arg(which: string | number): Arg {
    if (typeof which === "number") return argOf(this.raw[which]);
    // strace labels the arguments of clone itself, and prints them in another order.
    if (this.name === "clone") return this.named().find(([name]) => name === which)?.[1] ?? MISSING;
    return this.first(({ name }) => name === which);
  }

  /** By its position in the kernel's prototype, which is not always where strace prints it. */
  kernelArg(at: number): Arg {
    if (this.name !== "clone" || !this.raw[0]?.includes("=")) return this.arg(this.parameters[at]?.index ?? at);
    return argOf(this.raw.find((raw) => raw.startsWith(CLONE_LABELS[at]))?.replace(LABEL, ""));
  }

  /** All the arguments, in order. One that has no name is called `arg0`, `arg1`, ... */
  named(): [name: string, value: Arg][] {
    return this.raw.map((raw, at) => {
      const label = LABEL.exec(raw)?.[1];
      if (label) return [label, new Arg(raw.slice(label.length + 1))];
      const parameter = this.name === "clone" ? undefined : this.parameters.find(({ index }) => index === at);
      return [parameter?.name ?? `arg${at}`, new Arg(raw)];
    });
  }

  /** Its flags, wherever it keeps them: an open's `O_*`, a clone's `CLONE_*`, an `AT_*`, a wait's options. */
  get flags(): Arg {
    return this.flagsArg ??= this.findFlags();
  }

  private findFlags(): Arg {
    switch (this.name) {
      case "creat":
        return CREAT_FLAGS;
      case "openat2":
        return this.arg("how").field("flags");
      case "clone3":
        return this.arg("uargs").field("flags");
      case "clone":
        return this.raw.some((raw) => LABEL.test(raw)) ? this.arg("flags") : this.arg(0);
      default:
        return this.argFor(this.prototype.flags);
    }
  }

  /** The mode that it asks for a file to have. */
  get mode(): number | undefined {
    if (this.name === "openat2") return this.arg("how").field("mode").bits;
    return this.first(({ kind }) => kind === "mode" || kind === "fileMode").bits;
  }

  /**
   * The files that it names by a path, a Unix socket's included. Of two, the destination comes last. A link's target
   * and a module's name are only text. Of a call that the table lacks, the strings that start like a path.
   */
  get paths(): readonly PathOperand[] {
    return this.pathOperands ??= this.prototype.isDeclared ? this.declaredPaths() : this.pathLikeStrings();
  }

  /** The descriptors among its arguments, those of directories included. `AT_FDCWD` and -1 are none. */
  get fds(): FdOperand[] {
    return this.prototype.descriptors.map((parameter) => this.fdOperand(parameter)).filter((fd) => fd !== undefined);
  }

  /** The descriptor that it acts on, as `read` and `fstat` do. Of two, the first. */
  get fd(): number | undefined {
    return this.argFor(this.prototype.fd).int;
  }

  /** The descriptor that a call of the class "write" or "copy" writes to. */
  get sink(): FdOperand | undefined {
    return this.prototype.sink && this.fdOperand(this.prototype.sink);
  }

  /** What it read, wrote, sent or received. */
  get data(): Text | undefined {
    return this.argFor(this.prototype.buffer).data;
  }

  /** The address that it connects, binds or sends to, or that it was told. */
  get address(): SocketAddress | undefined {
    return this.first(({ type }) => type === "struct sockaddr *").address ?? this.arg("msg").field("msg_name").address;
  }

  /** The module that `delete_module` names, or a scenario's `init_module`. */
  get module(): string | undefined {
    return this.first(({ kind }) => kind === "module").text;
  }

  /** What a `flock` or a `fcntl` asks to be done to a lock. */
  get lock(): { type: "shared" | "exclusive" | "unlock"; waits: boolean } | undefined {
    if (this.name !== "flock" && this.name !== "fcntl") return undefined;
    const command = this.arg("cmd");
    if (this.name === "flock") {
      const type = command.has("LOCK_EX") ? "exclusive" : command.has("LOCK_SH") ? "shared" : "unlock";
      return { type, waits: type !== "unlock" && !command.has("LOCK_NB") };
    }
    const waits = command.is("F_SETLKW", "F_SETLKW64", "F_OFD_SETLKW"), type = this.arg("arg").field("l_type");
    if (!waits && !command.is("F_SETLK", "F_SETLK64", "F_OFD_SETLK")) return undefined;
    return { type: type.is("F_UNLCK") ? "unlock" : type.is("F_RDLCK") ? "shared" : "exclusive", waits };
  }

  /** What `wait4` or `waitid` reported, if the trace shows it. */
  get childStatus(): ChildStatus | undefined {
    if (this.name === "waitid") return childStatusIn(this.arg("infop"));
    return this.name === "wait4" ? waitStatusIn(this.arg("stat_addr")) : undefined;
  }

  /** The arguments, with other flags: `call.withFlags((names) => [...names, "O_CREAT"])`. */
  withFlags(change: (names: string[]) => string[]): string[] {
    const { raw, names } = this.flags, at = this.raw.findIndex((arg) => arg === raw || arg.startsWith(`{flags=${raw}`));
    const flags = change(names.length > 0 ? names : [raw]).join("|") || "0";
    return this.raw.map((arg, index) => index === at ? arg.replace(raw, flags) : arg);
  }

  private get parameters(): readonly Parameter[] {
    return this.prototype.parameters;
  }

  private first(matches: (parameter: Parameter) => boolean): Arg {
    return this.argFor(this.parameters.find(matches));
  }

  private argFor(parameter: Parameter | undefined): Arg {
    return parameter ? argOf(this.raw[parameter.index]) : MISSING;
  }

  private declaredPaths(): PathOperand[] {
    const paths: PathOperand[] = [];
    let dirfd = C.AT_FDCWD;
    for (const { kind, index } of this.parameters) {
      if (kind === "dirfd") dirfd = this.arg(index).int ?? C.AT_FDCWD;
      if (kind !== "path" && kind !== "socketPath") continue;
      const arg = this.arg(index);
      // A null path, as in utimensat(3, NULL, ...), stands for the descriptor.
      const path = kind === "path" ? arg.text ?? (dirfd >= 0 && arg.number === 0 ? "" : undefined) : arg.address?.path;
      if (path !== undefined) paths.push({ index, dirfd, path });
    }
    return paths;
  }

  private pathLikeStrings(): PathOperand[] {
    return this.raw.flatMap((raw, index) => {
      const path = /^"\.{0,2}\//.test(raw) ? this.arg(index).text : undefined;
      return path === undefined ? [] : { index, dirfd: C.AT_FDCWD, path };
    });
  }

  private fdOperand({ kind, index }: Parameter): FdOperand | undefined {
    const arg = this.arg(index), fd = kind === "fd" || kind === "dirfd" ? arg.int : undefined;
    if (fd === undefined || fd < 0) return undefined;
    const { annotation } = arg;
    return annotation?.endsWith(" (deleted)") ? { index, fd, annotation, deleted: true } : { index, fd, annotation };
  }
}

/** A `call` or `enter` event, or a reader's entry. */
export type Callable = { args: readonly string[]; headless?: true } & ({ call: string } | { name: string });

let latest = new Call("", []);

/** Every pass hands one event to all its readers before the next, so the latest call is the only one worth keeping. */
export function callOf(source: Callable): Call {
  const name = "call" in source ? source.call : source.name;
  // Without its first half, nothing says which argument is which.
  if (source.headless) return new Call(name, []);
  return latest.raw === source.args && latest.writtenName === name ? latest : latest = new Call(name, source.args);
}
