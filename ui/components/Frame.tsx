/** What every page has: the top bar, the notice of a lost server, and a place to drop a log. */

import type { ComponentChildren, JSX } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import { lagging } from "../client/api.ts";
import { serverLost } from "../client/connection.ts";
import { classes } from "../client/format.ts";
import { restoreTheme, toggleTheme } from "../client/theme.ts";
import { dropped, openUpload, uploading } from "../client/upload.ts";
import { Alert, IconButton, ProgressBar } from "./parts.tsx";
import { typedFacts } from "./StartingFacts.tsx";

/** Whether files are being dragged over the page. Left to itself, the browser would leave the page to show one. */
function useDropping(): boolean {
  const [dragging, setDragging] = useState(false);
  useLayoutEffect(() => {
    function onDrag(event: DragEvent): void {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      event.stopPropagation();
      setDragging(event.type === "dragover");
      if (event.type === "drop") openUpload(dropped(event.dataTransfer), typedFacts());
    }
    for (const type of ["dragover", "dragleave", "drop"] as const) addEventListener(type, onDrag, { capture: true });
  }, []);
  return dragging;
}

function UploadNotice(): JSX.Element | null {
  const { progress, error } = uploading.value;
  if (!progress && !error) return null;
  return (
    <div class="toast">
      {progress ? <ProgressBar {...progress} /> : <Alert>{error}</Alert>}
      {error && <IconButton icon="close" label="Dismiss" onClick={() => uploading.value = {}} />}
    </div>
  );
}

export function Frame(
  { bar, actions, children }: Partial<Record<"bar" | "actions" | "children", ComponentChildren>>,
): JSX.Element {
  const dragging = useDropping();
  useLayoutEffect(restoreTheme, []);
  return (
    <div class={classes("app", dragging && "dragging", (lagging.value || serverLost.value) && "lagging")}>
      <header class="top-bar">
        <a class="brand" href="./">
          <img src="assets/icon.svg" alt="" width="20" height="20" />sysreel
        </a>
        {bar}
        <div class="actions">
          {actions}
          <IconButton icon="theme" label="Switch between light and dark" onClick={toggleTheme} />
        </div>
      </header>
      {serverLost.value && (
        <div class="lost">
          <Alert>
            The dashboard's server does not answer, so this page may be out of date. It keeps trying. If{" "}
            <code>sysreel ui</code> was stopped, start it again and open the address that it prints.
          </Alert>
        </div>
      )}
      {children}
      <UploadNotice />
    </div>
  );
}

export function PageLinks({ current }: { current: "Open" | "Playground" }): JSX.Element {
  return (
    <nav class="tabs" aria-label="Pages">
      <a href="./" aria-current={current === "Open" && "page"}>Open</a>
      <a href="playground" aria-current={current === "Playground" && "page"}>Playground</a>
    </nav>
  );
}
