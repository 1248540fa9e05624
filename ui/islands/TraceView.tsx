/** One trace, in whichever view the URL names. */

import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Tool } from "../../trace/probe/tools.ts";
import { param } from "../client/address.ts";
import { helpShown, onKey, VIEWS } from "../client/keys.ts";
import { opened, traceLength } from "../client/opened.ts";
import { imported, type Progress } from "../client/upload.ts";
import { Diff } from "../components/diff/Diff.tsx";
import { ExportMenu } from "../components/ExportMenu.tsx";
import { Used } from "../components/files/Used.tsx";
import { Frame } from "../components/Frame.tsx";
import { KeysDialog } from "../components/KeysDialog.tsx";
import { Overview } from "../components/overview/Overview.tsx";
import { Alert, Empty, IconButton, Link, Path, ProgressBar } from "../components/parts.tsx";
import { Probes } from "../components/probes/Probes.tsx";
import { Replay } from "../components/replay/Replay.tsx";
import type { TraceListItem } from "../components/TraceList.tsx";

export interface TraceProps {
  traces: TraceListItem[];
  tools: Tool[];
}

interface Opening {
  progress?: Progress;
  error?: string;
}

const FOLLOW_MS = 1000;

const WRITING = {
  following: <span class="badge good" title="The log is still being written">Following</span>,
  finished: <span class="badge" title="The recording has ended, and this is all of it">Finished</span>,
  stopped: <span class="badge warn" title="The log is unfinished, and nothing is writing it any more">Stopped</span>,
};

/** Waits for the import, and from then on follows a log that is still being written. */
function useTrace(): Opening {
  const [opening, setOpening] = useState<Opening>({});

  async function look(): Promise<void> {
    try {
      const summary = await imported(param("id") ?? "", (progress) => setOpening({ progress }));
      document.title = `${summary.name} · sysreel`;
      if (JSON.stringify(opened.value) !== JSON.stringify(summary)) opened.value = summary;
      setOpening((old) => old.progress ? {} : old);
      if (summary.mayGrow) setTimeout(look, FOLLOW_MS);
    } catch (error) {
      setOpening({ error: (error as Error).message });
    }
  }

  useEffect(() => void look(), []);
  return opening;
}

export default function TraceView({ traces, tools }: TraceProps): JSX.Element {
  const { progress, error } = useTrace(), summary = opened.value;
  const asked = param("view") ?? "";
  const view = Object.hasOwn(VIEWS, asked) ? asked : "overview";
  useEffect(() => addEventListener("keydown", onKey), []);

  const actions = summary && (
    <>
      <ExportMenu formats={summary.formats} />
      <IconButton icon="keyboard" label="Keyboard shortcuts" hint="?" onClick={() => helpShown.value = true} />
    </>
  );
  const bar = summary && (
    <>
      <Path class="trace-name mono" text={summary.name} />
      {summary.writing && WRITING[summary.writing]}
      <nav class="tabs" aria-label="Views">
        {Object.entries(VIEWS).map(([name, title]) => (
          <Link key={name} to={{ view: name }} aria-current={name === view && "page"}>{title}</Link>
        ))}
      </nav>
    </>
  );
  return (
    <Frame bar={bar} actions={actions}>
      {(error || progress) && (
        <div class="opening">
          {progress && <ProgressBar {...progress} />}
          {error && <Alert>{error} {!summary && <a class="link" href="./">Open another trace</a>}</Alert>}
        </div>
      )}
      {summary && view === "overview" && <Overview summary={summary} />}
      {summary && view === "replay" &&
        (traceLength.value > 0 ? <Replay summary={summary} /> : <Empty>The log has no event yet.</Empty>)}
      {summary && view === "files" && <Used />}
      {summary && view === "diff" && <Diff traces={traces} />}
      {summary && view === "probes" && <Probes tools={tools} />}
      <KeysDialog />
    </Frame>
  );
}
