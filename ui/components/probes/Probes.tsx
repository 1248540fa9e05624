/** The probe console: bpftrace programs, run on this trace. */

import { signal } from "@preact/signals";
import type { JSX } from "preact";
import { useLayoutEffect, useMemo } from "preact/hooks";
import type { Report } from "../../../trace/probe/report.ts";
import type { Tool } from "../../../trace/probe/tools.ts";
import { param } from "../../client/address.ts";
import type { Problem } from "../../client/codemirror.ts";
import { fetchJson, urlOf } from "../../client/connection.ts";
import { draftOf, saveDraft } from "../../client/drafts.ts";
import { classes, plural } from "../../client/format.ts";
import { traceLength } from "../../client/opened.ts";
import { SHORT_TRACE } from "../../queries/span.ts";
import { Editor, Restore } from "../Editor.tsx";
import { Icon } from "../Icon.tsx";
import { Select } from "../controls.tsx";
import { Alert, Empty } from "../parts.tsx";
import { Output } from "./Output.tsx";

const STARTER = `// Which errors happen most, and how large are the reads?
tracepoint:raw_syscalls:sys_exit /args.ret < 0/
{
  @errors[comm, errname(args.ret)] = count();
}

tracepoint:syscalls:sys_exit_read /args.ret >= 0/
{
  @read_bytes = hist(args.ret);
}
`;

interface Program {
  /** Empty for the user's own. */
  name: string;
  text: string;
  parameters: string;
}

interface Run extends Program {
  /** How many the trace had then. */
  events: number;
  stop: AbortController;
  report?: Report;
  refused?: string;
}

/** The last run of each program. They outlive the view, so that Back from an event finds the console as it was. */
const runs = signal<Readonly<Record<string, Run | undefined>>>({});

async function run(program: Program): Promise<void> {
  const keep = (run: Run) => runs.value = { ...runs.value, [program.name]: run };
  const started = { ...program, events: traceLength.value, stop: new AbortController() };
  runs.value[program.name]?.stop.abort();
  keep(started);
  const url = urlOf("probe", { parameters: program.parameters });
  const result = await fetchJson<Report>(url, program.text, started.stop.signal).then(
    (report) => ({ report }),
    (error) => ({ refused: started.stop.signal.aborted ? "The program was stopped." : error.message }),
  );
  if (runs.value[program.name] === started) keep({ ...started, ...result });
}

function problemsOf(report: Report | undefined): Problem[] {
  const { error } = report ?? {};
  return error ? [{ ...error, message: error.hint ? `${error.message}; ${error.hint}` : error.message }] : [];
}

/** Why the output is not what the program would print now. */
function outdated(last: Run, { text, parameters }: Program): string | undefined {
  if (last.text !== text || last.parameters !== parameters) return "From before your last change";
  if (last.events !== traceLength.value) return `From the first ${plural(last.events, "event")}`;
}

export function Probes({ tools }: { tools: Tool[] }): JSX.Element {
  const { name = "", text: original = STARTER } = tools.find(({ name }) => name === param("tool")) ?? {};
  const textKey = `probe ${name}`, parametersKey = `parameters ${name}`;
  const program = { name, text: draftOf(textKey) ?? original, parameters: draftOf(parametersKey) ?? "" };
  const last = runs.value[name], { report, refused } = last ?? {};
  const running = last !== undefined && !report && !refused, note = last && outdated(last, program);
  const problems = last?.text === program.text ? problemsOf(report) : [];
  const output = useMemo(() => report && <Output report={report} />, [report]);
  useLayoutEffect(() => void (!last && traceLength.value <= SHORT_TRACE && run(program)), [name]);

  return (
    <main class="workbench">
      <section class="pane" aria-label="Program">
        <div class="pane-bar">
          <Select name="tool" aria-label="Ready-made tool" value={name}>
            <option value="">Your program</option>
            <optgroup label="Ready-made tools">
              {tools.map(({ name, summary }) => <option key={name} value={name} title={summary}>{name}</option>)}
            </optgroup>
          </Select>
          <input
            aria-label="Parameters"
            placeholder="Parameters: $1 $2"
            value={program.parameters}
            onInput={({ currentTarget }) => saveDraft(parametersKey, currentTarget.value)}
            onKeyDown={({ key }) => key === "Enter" && run(program)}
          />
          <button type="button" class="button primary last" title="Run (Ctrl+Enter)" onClick={() => run(program)}>
            <Icon name="play" />Run
          </button>
        </div>
        {name !== "" && program.text !== original && <Restore draft={textKey} name={name} />}
        <Editor
          key={name}
          label="Probe program"
          language="probe"
          text={program.text}
          problems={problems}
          onChange={(text) => saveDraft(textKey, text)}
          onRun={() => run(program)}
        />
        {problems.map(({ line, message }) => <Alert key={line}>Line {line}: {message}</Alert>)}
      </section>
      <section class={classes("pane", note && "stale")} aria-label="Output" aria-busy={running}>
        <div class="pane-bar">
          <h2>Output</h2>
          <span class="muted">
            {note ??
              (report?.items.some(({ type, seq }) => type === "line" && seq) && "Click a line to replay its event")}
          </span>
          {running && <button type="button" class="button last waiting" onClick={() => last.stop.abort()}>Stop</button>}
        </div>
        <div class="scroll output">
          {refused && <Alert>{refused}</Alert>}
          {running && <p class="empty waiting" role="status">Running…</p>}
          {!last && <Empty>Run the program to see what it prints.</Empty>}
          {output}
        </div>
      </section>
    </main>
  );
}
