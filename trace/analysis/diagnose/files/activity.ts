/** What each process has lately asked of files. The diagnosers in this folder share one such record. */

import {
  type CallEvent,
  fileOf,
  type Id,
  isSpecial,
  type OpenFile,
  pathOf,
  type Seq,
  type State,
} from "../../../../kernel/mod.ts";
import type { Arg } from "../../../calls/arg.ts";
import { callOf } from "../../../calls/call.ts";
import { baseName } from "../../../text/paths.ts";
import { attemptOf } from "../../common/attempts.ts";
import { ARCHIVE_FILE, CODE_FILE, isRuntimeFile, isSystemFile, LIBRARY_FILE } from "../../common/habits.ts";
import { memoizeLast } from "../../common/memo.ts";
import { RecentMap } from "../../common/recent-map.ts";
import { isRoutineSearch, type Search, Searches } from "../../common/searches.ts";
import { STDERR, STDOUT } from "../../common/stderr.ts";
import { isAbsent, isSamePath, pathsOf, type Touch, touchOf } from "../../common/touches.ts";
import { WEIGHT, weightOf } from "../../common/weights.ts";
import type { Moment } from "../connection.ts";
import type { Pass } from "../pass.ts";
import type { Process } from "../processes.ts";
import { SearchOrder } from "./search-order.ts";
import { type Origin, originOf, type Version, Versions } from "./versions.ts";

/** A process that goes on to so many more files, children or peers has got over what it met. */
export const GOT_OVER = 4;
/** Stands for the path of a pipe from another program. */
export const PIPED = "its standard input";
const PLAIN_ABSENCE = [undefined, "path.missing", "path.notDirectory"];
const WINDING_UP = 8;
const MAX_KEPT = 32;
const MAX_OPENED = 128;
const MAX_ENDED = 64;

/** A moment, with how much its process had done with the job's own files, children and peers by then. */
export interface Point extends Moment {
  progress: number;
}

/** A file that a process read. `at` is its last read, or else its open. */
export interface Input {
  path: string;
  isCode: boolean;
  opened: Seq;
  first: Seq;
  at: Point;
  /** The latest open file, and how much it read through that, if the log shows a read. */
  file: Id;
  bytes?: number;
  /** What its first read gave, as far as the log shows it. */
  start?: Arg;
  /** Set if the log shows it being written: as it is now, and as it was at the last read. */
  version?: Version;
  origin?: Origin;
  /** Another process had it open for writing. */
  wasOpen?: boolean;
}

export class Activity {
  private readonly searches = new Searches();
  /** The searches that have found nothing, each with its last try. */
  readonly misses = new RecentMap<Search, Point>(MAX_KEPT);
  readonly inputs = new RecentMap<Id, Input>(MAX_KEPT);
  /** The names for which a search has succeeded. */
  readonly foundNames = new RecentMap<string, true>(MAX_KEPT);
  readonly order = new SearchOrder();
  progress = 0;
  /** Its last complaint, and its progress by then. */
  lastWord = { seq: 0, progress: 0 };
  /** Its last call that failed in a way that programs seldom expect. */
  refused: Seq = 0;

  /** `opened` tells when it first opened each of the job's own files. */
  constructor(readonly process: Process, readonly opened = new RecentMap<string, Seq>(MAX_OPENED)) {}

  /** Gives the search that a touch is part of. */
  follow(touch: Touch): Search | undefined {
    const { misses } = this, search = this.searches.see(touch);
    if (!touch.errno) this.order.see(touch, search);
    if (search?.found) {
      // Node's loader of ES modules looks for `x.js` only in order to suggest it for `x`.
      const isHint = touch.how === "look" && !touch.isDirectory && !isSystemFile(touch.path) &&
        search.tries.every(({ path }) => !baseName(path).includes(".") && touch.path.startsWith(`${path}.`));
      if (!isHint) misses.delete(search);
      this.foundNames.set(baseName(touch.path), true);
    } else if (search && !isRoutineSearch(search)) {
      // A linker that has said what it lacks goes on looking, in order to suggest another name.
      const earlier = misses.get(search), said = this.process.complaints.at(-1)?.seq ?? 0;
      if (earlier?.progress !== this.progress || said < earlier.seq) misses.set(search, this.pointAt(touch));
    } else if (!touch.errno && misses.size > 0 && !isSystemFile(touch.path)) {
      for (const one of misses.keys()) {
        const isUsed = touch.how !== "look" && one.found?.path === touch.path;
        if (isUsed || one.tries.some(({ path }) => isSamePath(path, touch.path))) misses.delete(one);
      }
    }
    return search;
  }

  /** It looked for a name only in order to remove it, so it did not need it. */
  forget(path: string): void {
    for (const one of this.misses.keys()) {
      if (one.tries.some((tried) => isSamePath(tried.path, path))) this.misses.delete(one);
    }
  }

  /** How far it got on with its work. A process may save or tidy a few files after its last complaint. */
  progressSince({ seq, progress }: Point): number {
    const { lastWord } = this, isWindingUp = lastWord.seq > seq && this.progress - lastWord.progress <= WINDING_UP;
    return (isWindingUp ? lastWord.progress : this.progress) - progress;
  }

  pointAt({ seq }: { seq: Seq }): Point {
    return { seq, process: this.process, work: this.process.work, progress: this.progress };
  }
}

/** What a call that names a file showed. */
export interface Step {
  event: CallEvent;
  activity: Activity;
  touch: Touch;
  search?: Search;
  /** The touch opened a file that the process had not opened before, and that is not the C library's. */
  isNew: boolean;
}

export class Activities {
  readonly versions: Versions;
  private readonly state: State;
  private readonly byProcess = new WeakMap<Process, Activity>();
  /** By open file. Null for what is no file, or is the system's. */
  private readonly ownPaths = new Map<Id, string | null>();
  private readonly touchHandlers: ((step: Step) => void)[] = [];
  private readonly readHandlers: ((inode: Id, process: Process) => void)[] = [];

  constructor(pass: Pass) {
    this.state = pass.state;
    this.versions = new Versions(pass);
    pass.onEffect(["file.closed"], ({ id }) => this.ownPaths.delete(id));
    pass.onFailure((event, call, process) => {
      if (call.is("unlink") && isAbsent(event)) this.of(process).forget(pathsOf(this.state, event)[0] ?? "");
      if (event.ret === null || isAbsent(event) && !call.is("connect") && PLAIN_ABSENCE.includes(event.why?.check)) {
        return;
      }
      if (weightOf(attemptOf(event), event) >= WEIGHT.odd) this.of(process).refused = event.seq;
    });
    pass.onSuccess(["read"], (event, call, process) => this.seeRead(event, process, call.fd));
    pass.onMessage(({ seq, channel }, process) => {
      if (channel === "stderr") this.of(process).lastWord = { seq, progress: this.of(process).progress };
    });
    pass.onCall(["connect", "fork"], (event, call, process) => {
      const isProgress = call.is("fork") ? !call.flags.has("CLONE_THREAD") : !isAbsent(event);
      if (isProgress && event.ret !== null) this.of(process).progress++;
    });
    pass.onCall(["exec", "open", "stat", "access"], (event, _, process) => {
      const touch = touchOf(this.state, event), step = touch && this.seeTouch(event, touch, this.of(process));
      if (step) { for (const handler of this.touchHandlers) handler(step); }
    });
    // Of a process that ended well some time ago, only the sources of what it wrote can still matter.
    const ended: Process[] = [];
    pass.onExit((process) => {
      const old = process.exit!.code === 0 && ended.push(process) > MAX_ENDED && ended.shift();
      if (old) this.byProcess.set(old, new Activity(old, this.of(old).opened));
    });
  }

  onTouch(handler: (step: Step) => void): void {
    this.touchHandlers.push(handler);
  }

  /** For each read of one of the job's own files. */
  onRead(handler: (inode: Id, process: Process) => void): void {
    this.readHandlers.push(handler);
  }

  of(process: Process): Activity {
    let activity = this.byProcess.get(process);
    if (!activity) this.byProcess.set(process, activity = new Activity(process));
    return activity;
  }

  /** The path of an open file, if it is one of the job's own or the log shows it being written. */
  ownPathOf(file: OpenFile): string | undefined {
    let path = this.ownPaths.get(file.id);
    if (path === undefined) {
      path = isSpecial(this.state.inodes.get(file.inode)!) ? null : pathOf(this.state, file) ?? null;
      const isWritten = this.versions.of(file.inode) !== undefined &&
        !/^\/(dev|proc|sys)\/|\/__pycache__\//.test(path ?? "");
      this.ownPaths.set(file.id, path = path && (isWritten || !isSystemFile(path)) ? path : null);
    }
    return path ?? undefined;
  }

  private seeTouch(event: CallEvent, touch: Touch, activity: Activity): Step {
    const step: Step = { event, activity, touch, search: activity.follow(touch), isNew: false }, { path, how } = touch;
    if (touch.errno || how === "look") return step;
    if (how === "run") {
      this.byProcess.delete(activity.process);
      const { state } = this, fresh = this.of(activity.process), call = callOf(event);
      const cwd = state.fsContexts.get(state.tasks.get(event.pid)?.workplace ?? NaN)?.cwd;
      const words = [...call.arg("argv").items, ...call.arg("envp").items].flatMap(({ string }) => string ?? []);
      fresh.order.start(words, cwd && pathOf(state, cwd) || ".");
      return { ...step, activity: fresh };
    }
    if (isSystemFile(path)) {
      step.isNew = !isRuntimeFile(path) && !path.startsWith("/dev/");
    } else if (!activity.opened.has(path)) {
      step.isNew = true;
      activity.opened.set(path, event.seq);
      if (!touch.isDirectory && !isCode(path)) activity.progress++;
      // It may map the file, or the log may leave its reads out.
      const file = touch.isDirectory || callOf(event).opensForWriting
        ? undefined
        : fileOf(this.state, event.pid, event.ret!);
      if (file && !activity.inputs.has(file.inode)) this.noteInput(event, activity, file, path);
    }
    return step;
  }

  private seeRead(event: CallEvent, process: Process, fd = NaN): void {
    const file = fileOf(this.state, event.pid, fd);
    const path = file && (this.ownPathOf(file) ?? (fd === 0 && this.versions.of(file.inode) && PIPED));
    if (!path) return;
    const { inode } = file, activity = this.of(process), known = activity.inputs.get(inode);
    for (const handler of this.readHandlers) handler(inode, process);
    // A runtime or a compiler reads its source again in order to quote from it.
    const isAgain = known?.bytes && known.file !== file.id && known.version === this.versions.of(inode);
    if (isAgain && (known.isCode || activity.progress - known.at.progress < GOT_OVER)) return;
    const input = this.noteInput(event, activity, file, path);
    if (input.bytes === undefined) [input.first, input.start] = [event.seq, callOf(event).arg(1)];
    input.bytes = (input.bytes ?? 0) + event.ret!;
  }

  private noteInput(event: CallEvent, activity: Activity, { id: file, inode, born }: OpenFile, path: string): Input {
    const { process, inputs } = activity, known = inputs.get(inode), at = activity.pointAt(event);
    const input: Input = known?.file === file
      ? known
      : { path, file, isCode: isCode(path), opened: born, first: event.seq, at };
    const version = this.versions.of(inode);
    input.at = at;
    inputs.set(inode, input);
    if (!version) return input;
    const isOutput = [STDOUT, STDERR].some((fd) => fileOf(this.state, event.pid, fd)?.inode === inode);
    const isOwn = version.writer === process;
    if (isOutput && version.bytes === 0) version.readByWriter ??= event.seq;
    input.version = version;
    input.origin = !isOwn || isOutput ? originOf(version) : undefined;
    input.wasOpen = !isOwn && path !== PIPED && this.state.inodes.get(inode)!.writers > 0;
    return input;
  }
}

/** Whether it is not merely the process's own output, read back. */
export const isForeign = ({ version, origin }: Input): boolean => !version || origin !== undefined;

export const isCode = memoizeLast((path: string): boolean =>
  CODE_FILE.test(path) || LIBRARY_FILE.test(path) || ARCHIVE_FILE.test(path)
);
