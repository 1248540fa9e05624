/** What each process has lately asked of files. The diagnosers in this folder share one such record. */

import { fileOf } from "../../../../kernel/run/query.ts";
import type { CallEvent, Event, Stat } from "../../../../kernel/state/event.ts";
import type { Id, OpenFile, Seq, State } from "../../../../kernel/state/state.ts";
import { pathOf } from "../../../../kernel/vfs/d-path.ts";
import { isSpecial } from "../../../../kernel/vfs/permissions.ts";
import { callOf } from "../../../calls/call.ts";
import { baseName } from "../../../text/paths.ts";
import { attemptOf } from "../../common/attempts.ts";
import { CODE_FILE, isStartupFile, isSystemFile, LIBRARY_FILE, RUNTIME_FILE } from "../../common/habits.ts";
import { RecentMap } from "../../common/recent-map.ts";
import { isRoutineSearch, type Search, Searches } from "../../common/searches.ts";
import { STDERR, STDOUT } from "../../common/stderr.ts";
import { isAbsent, isSamePath, type Touch, touchOf } from "../../common/touches.ts";
import { WEIGHT, weightOf } from "../../common/weights.ts";
import { type Moment, momentOf } from "../connection.ts";
import type { Pass } from "../diagnoser.ts";
import type { Process } from "../processes.ts";
import { type Origin, originOf, type Version, Versions } from "./versions.ts";

/** A process that goes on to so many more files, children or peers has got over what it met. */
export const GOT_OVER = 4;
const MAX_KEPT = 32;
const MAX_OPENED = 128;

/** A moment, with how much its process had done with the job's own files, children and peers by then. */
export interface Point extends Moment {
  progress: number;
}

/** A file that a process read. `at` is its last read. */
export interface Input {
  path: string;
  inode: Id;
  isCode: boolean;
  first: Seq;
  at: Point;
  /** Through the latest open file. */
  bytes: number;
  file: Id;
  /** Set if the log shows it being written: as it is now, and as it was at the last read. */
  version?: Version;
  origin?: Origin;
  /** Another process had it open for writing. */
  wasOpen?: boolean;
}

export class Activity {
  readonly searches = new Searches();
  /** The searches that have found nothing, each with its last try. */
  readonly misses = new RecentMap<Search, Point>(MAX_KEPT);
  readonly inputs = new RecentMap<Id, Input>(MAX_KEPT);
  /** When it first opened each of the job's own files. */
  readonly opened = new RecentMap<string, Seq>(MAX_OPENED);
  /** The names for which a search has succeeded. */
  readonly foundNames = new RecentMap<string, true>(MAX_KEPT);
  progress = 0;
  /** Its last call that failed in a way that programs seldom expect. */
  refused: Seq = 0;

  constructor(readonly process: Process) {}

  pointAt(event: { seq: Seq }): Point {
    return { ...momentOf(event, this.process), progress: this.progress };
  }
}

/** What one call showed. */
export interface Step {
  event: CallEvent;
  activity: Activity;
  touch?: Touch;
  search?: Search;
  /** The touch opened a file that the process had not opened before, and that is not the C library's. */
  isNew?: boolean;
  /** It read this file. */
  read?: Id;
}

export class Activities {
  readonly versions: Versions;
  private readonly byProcess = new WeakMap<Process, Activity>();
  /** Null for what is no file, or is the system's. */
  private readonly ownPaths = new WeakMap<OpenFile, string | null>();
  private latest?: Event;
  private step?: Step;

  constructor(private readonly state: State) {
    this.versions = new Versions(state);
  }

  of(process: Process): Activity {
    let activity = this.byProcess.get(process);
    if (!activity) this.byProcess.set(process, activity = new Activity(process));
    return activity;
  }

  /** Every diagnoser may pass on the same event. Gives nothing for a call that has no bearing on files. */
  see(event: Event, process: Process | undefined): Step | undefined {
    if (event === this.latest) return this.step;
    this.latest = event;
    return this.step = process && event.kind === "call" && event.ret !== null
      ? this.seeCall(event, process)
      : undefined;
  }

  /** The path of an open file, if it is one of the job's own or the log shows it being written. */
  ownPathOf(file: OpenFile): string | undefined {
    let path = this.ownPaths.get(file);
    if (path === undefined) {
      path = isSpecial(this.state.inodes.get(file.inode)!) ? null : pathOf(this.state, file) ?? null;
      const isWritten = this.versions.of(file.inode) !== undefined && !/^\/(dev|proc|sys)\/|\.pyc$/.test(path ?? "");
      this.ownPaths.set(file, path = path && (isWritten || !isSystemFile(path)) ? path : null);
    }
    return path ?? undefined;
  }

  private seeCall(event: CallEvent, process: Process): Step | undefined {
    const call = callOf(event);
    if (!event.errno) this.versions.see(event, process);
    else if (!isAbsent(event) || call.class === "connect") {
      if (weightOf(attemptOf(event), event) >= WEIGHT.odd) this.of(process).refused = event.seq;
    }
    switch (call.class) {
      case "read":
        return event.errno ? undefined : this.seeRead(event, this.of(process), call.fd);
      case "connect":
        if (!isAbsent(event)) this.of(process).progress++;
        return undefined;
      case "fork":
        if (!call.flags.has("CLONE_THREAD")) this.of(process).progress++;
        return { event, activity: this.of(process) };
      case "exec":
      case "open":
      case "stat":
      case "access":
        return this.seeTouch(event, this.of(process));
    }
  }

  private seeTouch(event: CallEvent, activity: Activity): Step {
    const touch = touchOf(this.state, event);
    if (!touch) return { event, activity };
    const search = activity.searches.see(touch), { path, how, errno } = touch;
    if (search?.found) activity.misses.delete(search);
    else if (search && !isRoutineSearch(search)) {
      // A linker that has said what it lacks goes on looking, in order to suggest another name.
      const earlier = activity.misses.get(search), said = activity.process.complaints.at(-1)?.seq ?? 0;
      if (earlier?.progress !== activity.progress || said < earlier.seq) {
        activity.misses.set(search, activity.pointAt(event));
      }
    }
    if (search?.found) activity.foundNames.set(baseName(path), true);
    if (errno) return { event, activity, touch, search };
    if (how === "run") {
      this.byProcess.delete(activity.process);
      return { event, activity: this.of(activity.process), touch, search };
    }
    if (isSystemFile(path)) {
      return {
        event,
        activity,
        touch,
        search,
        isNew: how === "open" && !isStartupFile(path) && !RUNTIME_FILE.test(path),
      };
    }
    for (const missed of activity.misses.keys()) {
      if (missed.tries.some((one) => isSamePath(one.path, path))) activity.misses.delete(missed);
    }
    const isNew = how === "open" && !activity.opened.has(path);
    if (isNew) activity.opened.set(path, event.seq);
    if (isNew && !touch.isDirectory && !isCode(path)) activity.progress++;
    return { event, activity, touch, search, isNew };
  }

  private seeRead(event: CallEvent, activity: Activity, fd = NaN): Step | undefined {
    const file = fileOf(this.state, event.pid, fd), path = file && this.ownPathOf(file);
    if (!path) return undefined;
    const { inode } = file, version = this.versions.of(inode), known = activity.inputs.get(inode);
    const step = { event, activity, read: inode };
    // A runtime or a compiler reads its source again in order to quote from it.
    const isAgain = known && known.file !== file.id && known.version === version && known.bytes > 0;
    if (isAgain && (known.isCode || activity.progress - known.at.progress < GOT_OVER)) return step;
    const isSame = known?.file === file.id, isOwn = version?.writer === activity.process;
    const input = isSame
      ? known
      : { path, inode, isCode: isCode(path), first: event.seq, bytes: 0, file: file.id } as Input;
    input.at = activity.pointAt(event);
    input.bytes += event.ret!;
    if (version) {
      const isOutput = [STDOUT, STDERR].some((fd) => fileOf(this.state, event.pid, fd)?.inode === inode);
      if (isOutput && version.bytes === 0) version.readByWriter ??= event.seq;
      const isForeign = !isOwn || isOutput || version.moved !== undefined && version.moved < activity.process.born;
      [input.version, input.origin] = isForeign ? [version, originOf(version)] : [];
      input.wasOpen = !isOwn && this.state.inodes.get(inode)!.writers > 0;
    }
    activity.inputs.set(inode, input);
    return step;
  }
}

export const isCode = (path: string): boolean => CODE_FILE.test(path) || LIBRARY_FILE.test(path);

export const statOf = ({ type, mode, uid, gid, links, size }: Stat): Stat => ({ type, mode, uid, gid, links, size });

const SHARED = new WeakMap<Pass, Activities>();

export function activitiesOf(pass: Pass): Activities {
  if (!SHARED.has(pass)) SHARED.set(pass, new Activities(pass.state));
  return SHARED.get(pass)!;
}
