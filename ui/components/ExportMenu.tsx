import type { JSX } from "preact";
import { limits, urlOf } from "../client/connection.ts";
import { param } from "../client/address.ts";
import { slide } from "../client/view.ts";
import { Icon } from "./Icon.tsx";
import { Checkbox } from "./controls.tsx";

const WORDS: Readonly<Record<string, [title: string, about: string]>> = {
  html: ["Report", "One HTML file with the answer, to attach to a bug report"],
  log: ["Event log", "The whole trace, for sysreel, jq or DuckDB"],
  perfetto: ["Perfetto", "A track per process, with arrows from cause to failure"],
  parquet: ["Parquet", "Typed columns for DuckDB, Spark or ClickHouse"],
  strace: ["strace text", "Lines that import to the same events"],
};

/** A browser that finds no server reports only a failed download, so the page asks first. */
async function download(event: JSX.TargetedMouseEvent<HTMLAnchorElement>): Promise<void> {
  const { href } = event.currentTarget;
  event.preventDefault();
  document.getElementById("exports")!.hidePopover();
  await limits();
  Object.assign(document.createElement("a"), { href, download: "" }).click();
}

export function ExportMenu({ formats }: { formats: string[] }): JSX.Element {
  const redact = param("redact");
  return (
    <>
      <button type="button" class="button quiet" aria-label="Export" popovertarget="exports">
        <Icon name="download" />
        <span class="words">Export</span>
      </button>
      <nav id="exports" class="menu" popover="auto" aria-label="Downloads">
        {formats.map((format) => (
          <a key={format} href={urlOf("export", { format, redact })} download onClick={download}>
            <strong>{WORDS[format]?.[0] ?? format}</strong>
            <span class="muted">{WORDS[format]?.[1]}</span>
          </a>
        ))}
        <Checkbox name="redact" move={slide}>
          <strong>Withhold secrets</strong>
          <span class="muted">Buffers, the values of variables, and credentials</span>
        </Checkbox>
      </nav>
    </>
  );
}
