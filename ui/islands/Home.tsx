/** The first page: drop a file, paste some lines, or open an example. */

import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import { bytes } from "../client/format.ts";
import { openUpload, uploadOf } from "../client/upload.ts";
import { Frame, PageLinks } from "../components/Frame.tsx";
import { Icon } from "../components/Icon.tsx";
import { FactFields, typedFacts } from "../components/StartingFacts.tsx";
import { TraceList, type TraceListItem } from "../components/TraceList.tsx";

export interface HomeProps {
  traces: TraceListItem[];
  uploadLimit: number;
}

const SAMPLE = `[pid 50] chmod("app/config", 0644) = 0
[pid 51] openat(AT_FDCWD, "app/config/db.ini", O_RDONLY) = -1 EACCES`;

function onChosen({ currentTarget }: JSX.TargetedEvent<HTMLInputElement>): void {
  if (currentTarget.files?.length) openUpload(uploadOf([...currentTarget.files]), typedFacts());
  currentTarget.value = "";
}

/** The text is read only now, since the browser may have put it there, on Back, without telling the page. */
function onPasted(event: JSX.TargetedSubmitEvent<HTMLFormElement>): void {
  event.preventDefault();
  const text = event.currentTarget.querySelector("textarea")!.value;
  openUpload(uploadOf([new File([text, "\n"], "pasted.strace")]), typedFacts());
}

export default function Home({ traces, uploadLimit }: HomeProps): JSX.Element {
  // Back may bring the page out of the browser's memory, with a list that is out of date.
  useEffect(() => addEventListener("pageshow", ({ persisted }) => persisted && location.reload()), []);

  return (
    <Frame bar={<PageLinks current="Open" />}>
      <main class="scroll">
        <div class="home">
          <header>
            <h1>Why did it fail, hang or crash?</h1>
            <p class="muted">
              Open a strace log. sysreel rebuilds what the kernel knew at every line, and shows what made it so.
            </p>
          </header>
          <div class="ways">
            <label class="drop">
              <input type="file" multiple class="unseen" aria-label="Choose a log file" onChange={onChosen} />
              <Icon name="upload" />
              <strong>
                Drop a log here, or <span class="link">choose a file</span>
              </strong>
              <span class="muted">strace output or its -ff folder, a sysreel log or a scenario</span>
              <span class="muted">Up to {bytes(uploadLimit)}. It stays on this machine.</span>
            </label>
            <form class="paste" onSubmit={onPasted}>
              <textarea
                aria-label="Paste lines of a strace log"
                placeholder={`Or paste some lines:\n\n${SAMPLE}`}
                spellcheck={false}
                required
              />
              <button type="submit" class="button primary">Open these lines</button>
            </form>
            <details>
              <summary>Starting facts, if you know who ran it and where</summary>
              <form class="next-facts" onSubmit={(event) => event.preventDefault()}>
                <FactFields />
              </form>
            </details>
          </div>
          <TraceList title="Open traces" traces={traces.filter(({ origin }) => origin !== "example")} />
          <TraceList title="Examples" traces={traces.filter(({ origin }) => origin === "example")} />
        </div>
      </main>
    </Frame>
  );
}
