import type { JSX } from "preact";
import { urlOf } from "../client/api.ts";
import { Icon } from "./Icon.tsx";

const WORDS: Readonly<Record<string, [title: string, about: string]>> = {
  perfetto: ["Perfetto", "A track per process, with arrows from cause to failure"],
  parquet: ["Parquet", "Typed columns for DuckDB, Spark or ClickHouse"],
  strace: ["strace text", "Lines that import to the same events"],
};

export function ExportMenu({ formats }: { formats: string[] }): JSX.Element {
  const close = () => document.getElementById("exports")!.hidePopover();
  return (
    <>
      <button type="button" class="button quiet" popovertarget="exports">
        <Icon name="download" />Export
      </button>
      <nav id="exports" class="menu" popover="auto" aria-label="Downloads">
        {formats.map((format) => (
          <a key={format} href={urlOf("export", { format })} download onClick={close}>
            <strong>{WORDS[format]?.[0] ?? format}</strong>
            <span class="muted">{WORDS[format]?.[1]}</span>
          </a>
        ))}
      </nav>
    </>
  );
}
