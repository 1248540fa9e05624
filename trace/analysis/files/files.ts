/** What each program ran, loaded, read, looked for in vain and changed. */

import {
  effectOf,
  fileOf,
  isSpecial,
  O_APPEND,
  O_DIRECTORY,
  O_PATH,
  type OpenFile,
  opensForReading,
  pathOf,
  type Program,
} from "../../../kernel/mod.ts";
import { callOf } from "../../calls/call.ts";
import type { Trace } from "../../index/trace.ts";
import { baseName, dirName } from "../../text/paths.ts";
import { commandOf } from "../../text/shell-quote.ts";
import { type Mark, markOf } from "../common/event-ref.ts";
import { CODE_FILE, isSystemFile, LIBRARY_FILE } from "../common/habits.ts";
import { isRoutineSearch, type Search, wantedBy } from "../common/searches.ts";
import { pathsOf, type Touch } from "../common/touches.ts";
import { type Execution, type FileCall, fileCallsOf } from "./file-calls.ts";
import { type Use, USES } from "./uses.ts";

export { type NamedSearch, type NamedSearches, searchesFor, type Try } from "./named.ts";
export { type Use, USE_LABELS, USES } from "./uses.ts";

const MAX_PROGRAMS = 200;
const MAX_FILES = 1000;
const MAX_PIDS = 20;
const MAX_CHANGES = 6;

/** It is marked with the first event that used the file so. */
export interface FileUse extends Mark {
  /** For a search of several paths that found nothing, the name that it wanted. */
  path: string;
  /** For such a search: every spelling, and the directories in order. */
  names?: string[];
  places?: string[];
  /** For a change: what was done, the first and the last few, such as `created`, `wrote`, `renamed to /a`. */
  changes?: string[];
}

export interface FileList {
  files: FileUse[];
  /** How many uses of the system's own files, and of temporary ones, are listed only with `all`. */
  folded: number;
  /** How many uses were left out because the list was full. */
  more: number;
}

/** All the processes that ran one program. It is marked with their first call. */
export interface ProgramFiles extends Mark, Record<Use, FileList> {
  /** Its path. Null where the log does not show it, and for the programs beyond the first 200 together. */
  program: string | null;
  /** The command line of the first. */
  command: string | null;
  /** The first few, and how many there were. */
  pids: number[];
  processes: number;
}

export interface FilesOptions {
  /** Only the process that this task belongs to. */
  pid?: number;
  /** Lists the system's own files, and temporary ones, too. */
  all?: boolean;
}

const CHANGES: Readonly<Record<string, string>> = {
  mkdir: "created",
  mknod: "created",
  link: "linked",
  symlink: "linked",
  unlink: "removed",
  chmod: "set mode",
  chown: "set owner",
  utimes: "set times",
  truncate: "set size",
  setxattr: "set attributes",
};

class Listing {
  readonly programs = new Map<string | null, ProgramFiles>();
  /** Names that a program made, and took away again. */
  readonly temporary = new WeakSet<FileUse>();
  private readonly byExecution = new WeakMap<Execution, ProgramFiles>();
  private readonly byPath = new Map<FileList, Map<string, FileUse>>();
  /** Who last wrote through each open file: only the first of a run of writes needs its path. */
  private readonly writers = new WeakMap<OpenFile, Execution>();

  constructor(private readonly trace: Trace, private readonly all: boolean) {}

  see(seen: FileCall): void {
    const { event, touch } = seen, call = callOf(event);
    if (event.errno || event.ret === null) return;
    if (touch?.how === "run") this.add(seen.execution, "ran", touch, false);
    else if (touch?.how === "open") this.seeOpen(seen, touch);
    else if (call.is("write", "copy")) this.seeWrite(seen, call.sink?.fd);
    else if (call.is("rename")) {
      const [from, to] = pathsOf(seen.state, event);
      if (to === undefined) return;
      const short = dirName(from) === dirName(to) ? baseName : String;
      const verb = effectOf(event, "link.added")?.from?.inode ? "replaced by" : "renamed from";
      this.change(seen, from, `renamed to ${short(to)}`, true);
      this.change(seen, to, `${verb} ${short(from)}`);
    } else if (CHANGES[call.class]) {
      this.change(seen, pathsOf(seen.state, event).at(-1), CHANGES[call.class], call.is("unlink"));
    }
  }

  readonly miss = (execution: Execution, search: Search, isLast: boolean): void => {
    const { tries } = search, { names, places } = wantedBy(search);
    const isNoise = isRoutineSearch(search) || !isLast && tries.every(({ path }) => isSystemFile(path));
    const use = this.add(execution, "missed", tries.length > 1 ? { ...tries[0], path: names[0] } : tries[0], isNoise);
    if (!use || tries.length === 1) return;
    use.names = [...new Set([...use.names ?? [], ...names])].slice(0, MAX_FILES);
    use.places = [...new Set([...use.places ?? [], ...places])].slice(0, MAX_FILES);
  };

  private seeOpen(seen: FileCall, touch: Touch): void {
    const { event, execution } = seen, { path } = touch, call = callOf(event), flags = call.flags.bits ?? 0;
    const isCreated = call.opensToCreate && effectOf(event, "link.added") !== undefined;
    if (isCreated) this.change(seen, path, "created");
    else if (call.flags.has("O_TRUNC")) {
      this.change(seen, path, call.opensToCreate ? "created or emptied" : "emptied");
    } else if (opensForReading(flags) && !touch.isDirectory && !(flags & (O_DIRECTORY | O_PATH))) {
      const use = LIBRARY_FILE.test(path) || CODE_FILE.test(path) ? "loaded" : "read";
      this.add(execution, use, touch, isSystemFile(path));
    }
  }

  private seeWrite(seen: FileCall, fd = NaN): void {
    const { state, event, execution } = seen, file = fileOf(state, event.pid, fd);
    if (!file || this.writers.get(file) === execution || isSpecial(state.inodes.get(file.inode)!)) return;
    this.writers.set(file, execution);
    this.change(seen, pathOf(state, file), (file.flags ?? 0) & O_APPEND ? "appended" : "wrote");
  }

  private change(
    { event: { seq }, execution }: FileCall,
    path: string | undefined,
    what: string,
    takesAway = false,
  ): void {
    if (path === undefined) return;
    const use = this.add(execution, "changed", { seq, path }, /^\/dev\/(?!shm\/)|\/__pycache__\b/.test(path));
    if (!use) return;
    const [first = what, ...others] = use.changes ?? [];
    const later = use.changes ? [...others.filter((one) => one !== what), what].slice(-MAX_CHANGES) : [];
    use.changes = later.length === 1 && what === first ? [first] : [first, ...later];
    if (takesAway && first === "created") this.temporary.add(use);
    else this.temporary.delete(use);
  }

  private add(
    execution: Execution,
    use: Use,
    { seq, path }: Pick<Touch, "seq" | "path">,
    isNoise: boolean,
  ): FileUse | undefined {
    const list = this.programOf(execution, seq)[use];
    if (isNoise && !this.all) return void list.folded++;
    const known = this.byPath.get(list) ?? new Map<string, FileUse>();
    this.byPath.set(list, known);
    if (known.has(path)) return known.get(path);
    if (known.size === MAX_FILES) return void list.more++;
    known.set(path, { ...markOf(this.trace.event(seq)), path });
    list.files.push(known.get(path)!);
    return known.get(path);
  }

  private programOf(execution: Execution, seq: number): ProgramFiles {
    let files = this.byExecution.get(execution);
    if (files) return files;
    const path = execution.program.path ?? null;
    const key = this.programs.has(path) || this.programs.size < MAX_PROGRAMS ? path : null;
    files = this.programs.get(key) ?? emptyFiles(markOf(this.trace.event(seq)), key === null ? {} : execution.program);
    this.programs.set(key, files);
    this.byExecution.set(execution, files);
    if (files.processes++ < MAX_PIDS) files.pids.push(execution.pid);
    return files;
  }
}

function emptyFiles(mark: Mark, program: Program): ProgramFiles {
  const lists = Object.fromEntries(USES.map((use): [Use, FileList] => [use, { files: [], folded: 0, more: 0 }]));
  const command = commandOf(program) ?? null;
  return { program: program.path ?? null, command, ...mark, pids: [], processes: 0, ...lists as Record<Use, FileList> };
}

function fold(list: FileList, isNoise: (use: FileUse) => boolean): void {
  const kept = list.files.filter((use) => !isNoise(use));
  list.folded += list.files.length - kept.length;
  list.files = kept;
}

/** In the order in which the programs first used a file. Memory is bounded, however long the trace. */
export function filesOf(trace: Trace, { pid, all = false }: FilesOptions = {}): ProgramFiles[] {
  const listing = new Listing(trace, all);
  for (const seen of fileCallsOf(trace, pid, listing.miss)) listing.see(seen);
  const programs = [...listing.programs.values()];
  for (const { missed, changed } of programs) {
    missed.files.sort((a, b) => a.seq - b.seq);
    if (all) continue;
    // To look before making a file is no search.
    const made = new Set(changed.files.map(({ path }) => path));
    fold(missed, ({ path }) => made.has(path));
    fold(changed, (use) => listing.temporary.has(use));
  }
  // Whoever started the first program did nothing else in the log.
  return programs.filter((one) =>
    one.program !== null || USES.some((use) => use !== "ran" && one[use].files.length > 0)
  );
}
