/** The probe console: bpftrace programs, run on this trace. */

import { signal } from "@preact/signals";
import type { JSX } from "preact";
import { useEffect, useMemo } from "preact/hooks";
import type { Report } from "../../../trace/probe/report.ts";
import type { Tool } from "../../../trace/probe/tools.ts";
import { param, slide } from "../../client/url-state.ts";
import { fetchJson, traceLength, urlOf } from "../../client/api.ts";
import type { Problem } from "../../client/codemirror.ts";
import { SHORT_TRACE } from "../../queries/span.ts";
import { Editor } from "../Editor.tsx";
import { Icon } from "../Icon.tsx";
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

interface Outcome {
  /** The program that was run. */
  text: string;
  report?: Report;
  refused?: string;
}

// They outlive the view, so that Back from an event finds the console as it was.
const draft = signal<string | undefined>(undefined);
const parameters = signal("");
const outcome = signal<Outcome | undefined>(undefined);

async function run(text: string): Promise<void> {
  const started = outcome.value = { text };
  const result = await fetchJson<Report>(urlOf("probe", { parameters: parameters.value }), text)
    .then((report) => ({ report }), (error) => ({ refused: error.message }));
  if (outcome.value === started) outcome.value = { text, ...result };
}

function problemsOf(report: Report | undefined): Problem[] {
  const { error } = report ?? {};
  return error ? [{ ...error, message: error.hint ? `${error.message}; ${error.hint}` : error.message }] : [];
}

export function Probes({ tools }: { tools: Tool[] }): JSX.Element {
  const tool = tools.find(({ name }) => name === param("tool"));
  const text = tool?.text ?? draft.value ?? sessionStorage.getItem("probe") ?? STARTER;
  const { report, refused } = outcome.value ?? {};
  const running = outcome.value !== undefined && !report && !refused;
  const problems = outcome.value?.text === text ? problemsOf(report) : [];
  const output = useMemo(() => report && <Output report={report} />, [report]);

  function edit(edited: string): void {
    if (edited === text) return;
    sessionStorage.setItem("probe", draft.value = edited);
    slide({ tool: undefined });
  }

  function choose(name: string): void {
    slide({ tool: name });
    run(tools.find((tool) => tool.name === name)?.text ?? draft.value ?? STARTER);
  }

  useEffect(() => void (!outcome.value && traceLength.value <= SHORT_TRACE && run(text)), []);

  return (
    <main class="workbench">
      <section class="pane" aria-label="Program">
        <div class="pane-bar">
          <select
            aria-label="Ready-made tool"
            value={tool?.name ?? ""}
            onChange={({ currentTarget }) => choose(currentTarget.value)}
          >
            <option value="">Your program</option>
            <optgroup label="Ready-made tools">
              {tools.map(({ name, summary }) => <option key={name} value={name} title={summary}>{name}</option>)}
            </optgroup>
          </select>
          <input
            aria-label="Parameters"
            placeholder="Parameters: $1 $2"
            value={parameters.value}
            onInput={({ currentTarget }) => parameters.value = currentTarget.value}
          />
          <button type="button" class="button primary last" title="Run (Ctrl+Enter)" onClick={() => run(text)}>
            <Icon name="play" />Run
          </button>
        </div>
        <Editor
          label="Probe program"
          language="probe"
          text={text}
          problems={problems}
          onChange={edit}
          onRun={() => run(text)}
        />
        {problems.map(({ line, message }) => <Alert key={line}>Line {line}: {message}</Alert>)}
      </section>
      <section class="pane" aria-label="Output" aria-busy={running}>
        <div class="pane-bar">
          <h2>Output</h2>
          {report?.items.some(({ type, seq }) => type === "line" && seq) && (
            <span class="muted">Click a line to replay its event</span>
          )}
        </div>
        <div class="scroll output">
          {refused && <Alert>{refused}</Alert>}
          {running && <p class="empty waiting" role="status">Running…</p>}
          {!outcome.value && <Empty>Run the program to see what it prints.</Empty>}
          {output}
        </div>
      </section>
    </main>
  );
}
