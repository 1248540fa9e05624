/** A trace's report: one file that opens with no server, network or script. */

import { Buffer } from "node:buffer";
import type { JSX } from "preact";
import { renderToString } from "preact-render-to-string";
import type { Trace } from "../../trace/index/trace.ts";
import { plural } from "../client/format.ts";
import { ChangeList } from "../components/diff/Changes.tsx";
import { CostList } from "../components/overview/Costs.tsx";
import { Warnings } from "../components/overview/Overview.tsx";
import { ProcessTree } from "../components/overview/Processes.tsx";
import { AnswerCard } from "../components/overview/Ranking.tsx";
import { Paragraph, Section, Standalone } from "../components/parts.tsx";
import { columnsOf, EventRow } from "../components/replay/EventRow.tsx";
import { assets } from "../server/assets.ts";
import { safeJson } from "../server/safe-json.ts";
import { type Content, contentOf } from "./content.ts";

const POLICY = "default-src 'none'; style-src 'unsafe-inline'; font-src data:; base-uri 'none'; form-action 'none'";

function Excerpts({ excerpts, cited }: Content): JSX.Element {
  return (
    <div class="card excerpts" style={columnsOf(excerpts.flat())}>
      {excerpts.map((rows, index) => (
        <div key={index} role="listbox" aria-label="Events">
          {rows.map((row) => <EventRow key={row.seq} row={row} current={cited.includes(row.seq)} />)}
        </div>
      ))}
    </div>
  );
}

function Report(content: Content): JSX.Element {
  const { name, events, warnings, answers, none, processes, changes, time } = content;
  return (
    <main class="page column report">
      <header>
        <h1 class="mono">{name}</h1>
        <p class="muted">A report by sysreel on {plural(events, "event")}</p>
      </header>
      <Section title="What went wrong">
        {none && <Paragraph class="card empty" text={none} />}
        <ol class="cards">
          {answers.map((answer, index) => <AnswerCard key={index} answer={answer} first={index === 0} />)}
        </ol>
      </Section>
      <Warnings warnings={warnings} />
      <Section title={none ? "The last events" : "Events around the cause"} aside="Numbered by the log's lines">
        <Excerpts {...content} />
      </Section>
      {time && (
        <Section title="Where the time went" aside="strace itself slows each call">
          <CostList {...time} />
        </Section>
      )}
      <Section title="Processes">
        <ProcessTree {...processes} few={Infinity} />
      </Section>
      <Section title="What changed on disk">
        <ChangeList {...changes} few={Infinity} />
      </Section>
    </main>
  );
}

/** The dashboard's, with its fonts inside it. */
async function styleSheet(): Promise<string> {
  const files = await assets(), contents = (name: string) => Buffer.from(files.get(name)!);
  return contents("style.css").toString().replace(
    /url\("?\.\/([\w.-]+\.woff2)"?\)/g,
    (_, name) => `url(data:font/woff2;base64,${contents(name).toString("base64")})`,
  );
}

export async function loadReporter(): Promise<(trace: Trace) => string[]> {
  const style = await styleSheet();
  return (trace) => {
    const content: Content = JSON.parse(safeJson(contentOf(trace)));
    const page = (
      <html lang="en">
        <head>
          <meta charset="utf-8" />
          <meta http-equiv="Content-Security-Policy" content={POLICY} />
          <meta name="viewport" content="width=device-width, initial-scale=1" />
          <title>{`${content.name} · sysreel`}</title>
          {/* deno-lint-ignore react-no-danger */}
          <style dangerouslySetInnerHTML={{ __html: style }} />
        </head>
        <body>
          <Standalone.Provider value={new Set(content.excerpts.flat().map(({ seq }) => seq))}>
            <Report {...content} />
          </Standalone.Provider>
        </body>
      </html>
    );
    return ["<!DOCTYPE html>", renderToString(page)];
  };
}
