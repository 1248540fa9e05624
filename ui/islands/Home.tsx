/** The first page: drop a file, paste some lines, or open an example. */

import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { traceHref } from "../client/url-state.ts";
import { bytes, classes, plural } from "../client/format.ts";
import { type Progress, upload } from "../client/upload.ts";
import { Icon } from "../components/Icon.tsx";
import { Alert, ProgressBar } from "../components/parts.tsx";
import { PageLinks, TopBar } from "../components/TopBar.tsx";
import type { TraceOrigin } from "../server/trace-registry.ts";

export interface TraceListItem {
  id: string;
  name: string;
  origin: TraceOrigin;
  about?: string;
  events?: number;
}

export interface HomeProps {
  traces: TraceListItem[];
  uploadLimit: number;
}

const SAMPLE = `[pid 50] chmod("app/config", 0644) = 0
[pid 51] openat(AT_FDCWD, "app/config/db.ini", O_RDONLY) = -1 EACCES`;

function TraceList({ title, traces }: { title: string; traces: TraceListItem[] }): JSX.Element | null {
  if (traces.length === 0) return null;
  return (
    <section aria-label={title}>
      <h2>{title}</h2>
      <ul class="trace-list">
        {traces.map(({ id, name, about, events }) => (
          <li key={id}>
            <a href={traceHref({ id })}>
              <span class="mono">{name}</span>
              <span class="muted">{about ?? (events === undefined ? "Being imported" : plural(events, "event"))}</span>
              <Icon name="right" />
            </a>
          </li>
        ))}
      </ul>
    </section>
  );
}

export default function Home({ traces, uploadLimit }: HomeProps): JSX.Element {
  const [progress, setProgress] = useState<Progress>();
  const [error, setError] = useState<string>();
  const [pasted, setPasted] = useState("");
  const [dragging, setDragging] = useState(false);

  async function open(name: string, content: Blob): Promise<void> {
    setError(undefined);
    try {
      location.href = traceHref({ id: await upload(name, content, uploadLimit, setProgress) });
    } catch (error) {
      setError((error as Error).message);
      setProgress(undefined);
    }
  }

  function openFirst(files: FileList | null | undefined): void {
    if (files && files.length > 1) setError("Drop one file. For a folder of strace -ff files, run sysreel ui FOLDER.");
    else if (files?.length) open(files[0].name, files[0]);
  }

  function onDrag(event: DragEvent): void {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    setDragging(event.type === "dragover");
    if (event.type === "drop") openFirst(event.dataTransfer.files);
  }

  function onChosen({ currentTarget }: JSX.TargetedEvent<HTMLInputElement>): void {
    openFirst(currentTarget.files);
    currentTarget.value = "";
  }

  // Back may bring the page out of the browser's memory, as it was left.
  useEffect(() => addEventListener("pageshow", ({ persisted }) => persisted && location.reload()), []);

  return (
    <div class="app" onDragOver={onDrag} onDragLeave={onDrag} onDrop={onDrag}>
      <TopBar>
        <PageLinks current="Open" />
      </TopBar>
      <main class="scroll">
        <div class="home">
          <header>
            <h1>Why did that call fail?</h1>
            <p class="muted">
              Open a strace log. sysreel rebuilds what the kernel knew at every line, and shows what made it so.
            </p>
          </header>
          <div class="ways">
            <label class={classes("drop", dragging && "dragging")}>
              <input type="file" class="unseen" aria-label="Choose a log file" onChange={onChosen} />
              <Icon name="upload" />
              <strong>
                Drop a log here, or <span class="link">choose a file</span>
              </strong>
              <span class="muted">strace output, a sysreel log or a scenario, plain or gzipped</span>
              <span class="muted">Up to {bytes(uploadLimit)}. It stays on this machine.</span>
            </label>
            <div class="paste">
              <textarea
                aria-label="Paste lines of a strace log"
                placeholder={`Or paste some lines:\n\n${SAMPLE}`}
                spellcheck={false}
                onInput={({ currentTarget }) => setPasted(currentTarget.value)}
              />
              <button
                type="button"
                class="button primary"
                disabled={pasted.trim() === ""}
                onClick={() => open("pasted.strace", new Blob([pasted, "\n"]))}
              >
                Open these lines
              </button>
            </div>
          </div>
          {progress && <ProgressBar {...progress} />}
          {error && <Alert>{error}</Alert>}
          <TraceList title="Open traces" traces={traces.filter(({ origin }) => origin !== "example")} />
          <TraceList title="Examples" traces={traces.filter(({ origin }) => origin === "example")} />
        </div>
      </main>
    </div>
  );
}
