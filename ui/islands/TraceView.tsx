/** One trace, in whichever view the URL names. */

import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Tool } from "../../trace/probe/tools.ts";
import { param, slide } from "../client/url-state.ts";
import { traceLength } from "../client/api.ts";
import { helpShown, onKey, VIEWS } from "../client/keys.ts";
import { imported, type Progress } from "../client/upload.ts";
import { Diff } from "../components/diff/Diff.tsx";
import { ExportMenu } from "../components/ExportMenu.tsx";
import { KeysDialog } from "../components/KeysDialog.tsx";
import { Overview } from "../components/overview/Overview.tsx";
import { Alert, Empty, IconButton, Link, ProgressBar } from "../components/parts.tsx";
import { Probes } from "../components/probes/Probes.tsx";
import { Replay } from "../components/replay/Replay.tsx";
import { TopBar } from "../components/TopBar.tsx";
import type { Summary } from "../queries/summary.ts";
import type { TraceListItem } from "./Home.tsx";

export interface TraceProps {
  traces: TraceListItem[];
  tools: Tool[];
}

interface Opening {
  summary?: Summary;
  progress?: Progress;
  error?: string;
}

const FOLLOW_MS = 1000;

/** Waits for the import, and from then on follows a log that is still being written. */
function useTrace(): Opening {
  const [opening, setOpening] = useState<Opening>({});

  async function look(): Promise<void> {
    try {
      const summary = await imported(param("id") ?? "", (progress) => setOpening({ progress }));
      const known = traceLength.value;
      if (known === 0 && !param("at") && !param("select") && summary.focus) slide({ ...summary.focus });
      traceLength.value = summary.counts.events;
      document.title = `${summary.name} · sysreel`;
      setOpening((old) => JSON.stringify(old.summary) === JSON.stringify(summary) ? old : { summary });
      if (summary.mayGrow) setTimeout(look, FOLLOW_MS);
    } catch (error) {
      setOpening(({ summary }) => ({ summary, error: (error as Error).message }));
    }
  }

  useEffect(() => void look(), []);
  return opening;
}

export default function TraceView({ traces, tools }: TraceProps): JSX.Element {
  const { summary, progress, error } = useTrace();
  const asked = param("view") ?? "";
  const view = Object.hasOwn(VIEWS, asked) ? asked : "overview";
  useEffect(() => addEventListener("keydown", onKey), []);

  const actions = summary && (
    <>
      <ExportMenu formats={summary.formats} />
      <IconButton icon="keyboard" label="Keyboard shortcuts" hint="?" onClick={() => helpShown.value = true} />
    </>
  );
  return (
    <div class="app">
      <TopBar actions={actions}>
        {summary && (
          <>
            <span class="trace-name tail mono" title={summary.name}>
              <bdi>{summary.name}</bdi>
            </span>
            {summary.following && <span class="badge good" title="The log is still being written">Following</span>}
            <nav class="tabs" aria-label="Views">
              {Object.entries(VIEWS).map(([name, title]) => (
                <Link key={name} to={{ view: name }} aria-current={name === view && "page"}>{title}</Link>
              ))}
            </nav>
          </>
        )}
      </TopBar>
      {(error || progress) && (
        <div class="opening">
          {progress && <ProgressBar {...progress} />}
          {error && <Alert>{error} {!summary && <a href="./">Open another trace</a>}</Alert>}
        </div>
      )}
      {summary && view === "overview" && <Overview summary={summary} />}
      {summary && view === "replay" &&
        (traceLength.value > 0 ? <Replay summary={summary} /> : <Empty>The log has no event yet.</Empty>)}
      {summary && view === "diff" && <Diff traces={traces} />}
      {summary && view === "probes" && <Probes tools={tools} />}
      <KeysDialog />
    </div>
  );
}
