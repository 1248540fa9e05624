import type { Command } from "commander";
import { markOf, positionOf } from "../../trace/analysis/common/event-ref.ts";
import {
  type Cost,
  costText,
  CRITICAL_PATH,
  criticalPath,
  mayHideWaits,
  type Step,
  stepsOf,
} from "../../trace/analysis/waiting/mod.ts";
import type { Trace } from "../../trace/index/trace.ts";
import { durationText } from "../../trace/text/duration.ts";
import { printable, shortened } from "../../trace/text/printable.ts";
import { TRACE_HELP, type TraceOptions, usingTrace, wholeNumber, withStartingFacts } from "../options.ts";
import { colour, print, printJson, printTable, warn } from "../print/output.ts";

interface Options extends TraceOptions {
  top: number;
}

const UNTIMED = "The log has no time stamps. Record them with `strace -f -tt -T`, or use `sysreel record`.";
const OVERHEAD = "strace itself slows every call, so work that makes many calls looks longer than it is.";
const HIDDEN_WAITS = "The log lacks calls, so it cannot tell waiting from work, nor always who was waited for. " +
  "`sysreel record` logs them all.";
const WORK: Cost["kind"][] = ["work", "computing", "flood"];
/** A smaller share of the run is not worth a line. */
const NOTABLE = 0.01;
const MAX_COMMAND = 60;

const commandText = (command: string | undefined, pid: number): string =>
  shortened(printable(command ?? (pid ? `pid ${pid}` : "the program")), MAX_COMMAND);

/** The longest steps in their order, and in place of the others how many they are. */
function stepRows(trace: Trace, steps: Step[], total: number, top: number): string[][] {
  const longest = new Set(
    steps.filter(({ time }) => time >= total * NOTABLE).sort((a, b) => b.time - a.time).slice(0, top),
  );
  const rows = steps.filter((step) => longest.has(step)).map(({ start, time, pid, command, from }) => [
    colour.dim(`at ${durationText(start)}`),
    durationText(time).padStart(7),
    colour.dim(positionOf(trace.event(from))),
    commandText(command, pid) + (command && pid ? colour.dim(` (pid ${pid})`) : ""),
  ]);
  const rest = total - [...longest].reduce((sum, { time }) => sum + time, 0), others = steps.length - longest.size;
  return others > 0 ? [...rows, ["", durationText(rest).padStart(7), "", colour.dim("in shorter steps")]] : rows;
}

function time(trace: Trace, { top, json }: Options): void {
  const path = criticalPath(trace), { isTimed } = path, total = path.end - path.start;
  const costs = path.costs.filter(({ kind, time }) => time > 0 && (isTimed || kind === "sleep" || kind === "timeout"));
  const steps = isTimed ? stepsOf(trace, path) : [];
  const { waits = [], work = [], gaps = [] } = Object.groupBy(
    costs,
    ({ kind }) => kind === "gap" ? "gaps" : WORK.includes(kind) ? "work" : "waits",
  );
  if (json) {
    const plain = (some: Cost[]) =>
      some.slice(0, top).map((cost) => {
        const { kind, command = null, object = null, time, count, calls, longest: { pid, to } } = cost;
        return { kind, command, pid, object, time, count, calls, ...markOf(trace.event(to)), text: costText(cost) };
      });
    if (!isTimed || mayHideWaits(trace)) warn(isTimed ? HIDDEN_WAITS : UNTIMED);
    const lists = { path: steps, waits: plain(waits), work: plain(work), gaps: plain(gaps) };
    return printJson({ timed: isTimed, duration: isTimed ? total : null, ...lists });
  }
  const rows = (some: Cost[]) =>
    some.filter(({ time }) => time >= total * NOTABLE).slice(0, top).map((cost) => [
      durationText(cost.time).padStart(7),
      ...isTimed ? [`${Math.round(100 * cost.time / total)}%`.padStart(4)] : [],
      colour.dim(positionOf(trace.event(cost.longest.to))),
      `${colour.cyan(commandText(cost.command, cost.longest.pid))} ${printable(costText(cost))}`,
    ]);
  if (!isTimed) {
    print(UNTIMED);
    return printTable("Sleeps and timeouts on the critical path, by the lengths that they asked for", rows(waits));
  }
  const waited = waits.reduce((sum, { time }) => sum + time, 0);
  const split = `${durationText(waited)} of waiting and ${durationText(Math.max(0, total - waited))} of work.`;
  print(`The run took ${durationText(total)}${mayHideWaits(trace) ? `.\n${HIDDEN_WAITS}` : `: ${split}`}`);
  printTable("Critical path", stepRows(trace, steps, total, top));
  printTable("Largest waits", rows(waits));
  printTable("Largest gaps between calls", rows(gaps));
  printTable("Largest stretches of work", rows(work));
  if (trace.header.source.kind === "strace") print(`\n${colour.dim(OVERHEAD)}`);
}

export function register(program: Command): void {
  const command = program.command("time")
    .description(
      "Show where the time went: the critical path, which is what the end of the run had to wait for, " +
        "and its largest waits and stretches of work.",
    )
    .summary("show where the time went")
    .argument("<trace>", TRACE_HELP)
    .option("--top <n>", "the most lines in each list", wholeNumber, 8)
    .option("--json", "print one JSON object, with times in microseconds");
  withStartingFacts(command).action((path: string, options: Options) =>
    usingTrace(path, { ...options, scan: CRITICAL_PATH }, (trace) => time(trace, options))
  );
}
