/** What each program ran, loaded, read, looked for in vain and changed. Each file leads to its event in the replay. */

import type { JSX } from "preact";
import type { FileList, FileUse, ProgramFiles } from "../../../trace/analysis/files/files.ts";
import { type Use, USE_LABELS, USES } from "../../../trace/analysis/files/uses.ts";
import { boundTo, param } from "../../client/address.ts";
import { count, pidText, plural, positionText } from "../../client/format.ts";
import { showing } from "../../client/view.ts";
import type { Answer } from "../../routes/queries.ts";
import { PathRow } from "../PathRow.tsx";
import { Checkbox } from "../controls.tsx";
import { Alert, Empty, firstOf, Path, Section } from "../parts.tsx";
import { Analysis, RunOnDemand } from "../Analysis.tsx";
import { Searches } from "./Searches.tsx";

const TONES: Partial<Record<Use, string>> = { missed: "bad", changed: "warn" };
const FEW_FILES = 8;
const FEW_PIDS = 3;

function File({ file, use, labelled }: { file: FileUse; use: Use; labelled: boolean }): JSX.Element {
  const { seq, path, names = [path], places, changes } = file;
  const remark = places ? `in ${places.join(", ")}` : changes?.join(", ");
  return (
    <PathRow to={showing(seq)} verb={labelled && USE_LABELS[use]} tone={TONES[use]} path={names.join(" or ")}>
      <span class="muted clip" title={remark}>{remark}</span>
      <span class="position event-link">{positionText(file)}</span>
    </PathRow>
  );
}

function Files({ list, use, name }: { list: FileList; use: Use; name: string }): JSX.Element {
  const [shown, more] = firstOf(name, list.files, FEW_FILES);
  const rest = more || list.more > 0 && <span class="muted">And more; a pid or a name narrows the list.</span>;
  return (
    <>
      {shown.map((file, index) => <File key={index} file={file} use={use} labelled={index === 0} />)}
      {rest && <li class="rest">{rest}</li>}
    </>
  );
}

function ProgramCard({ files }: { files: ProgramFiles }): JSX.Element {
  const { program, command, pids, processes, seq } = files, rest = processes - FEW_PIDS;
  return (
    <li class="card used" aria-label={program ?? "unknown program"}>
      <header>
        <h3 class="mono" title={command ?? undefined}>{program ? <Path text={program} /> : "(program unknown)"}</h3>
        <span class="muted">
          {processes > 1 ? "pids" : "pid"} {pids.slice(0, FEW_PIDS).map(pidText).join(", ")}
          {rest > 0 && ` and ${count(rest)} more`}
        </span>
      </header>
      <ul class="list changes">
        {USES.map((use) => <Files key={use} list={files[use]} use={use} name={`${use}-${seq}`} />)}
      </ul>
    </li>
  );
}

function Programs({ programs, folded, isPartial }: Answer<"used">): JSX.Element {
  return (
    <>
      {isPartial && <Alert tone="warn">The log lacks calls, so it may not show every file that was used.</Alert>}
      <ul class="cards">{programs.map((files, index) => <ProgramCard key={index} files={files} />)}</ul>
      {programs.length === 0 && <Empty>The log shows no use of a file{folded > 0 && " but the system's own"}.</Empty>}
      {folded > 0 && (
        <Empty>{plural(folded, "use")} of the system's own files, and of temporary ones, folded away.</Empty>
      )}
    </>
  );
}

export function Used(): JSX.Element {
  const name = param("name")?.trim(), process = param("process"), all = param("all");
  return (
    <main class="scroll">
      <div class="page column">
        <Section title="Files that each program used" aside="A file leads to the event that first used it so">
          <div class="controls" role="search">
            <input
              class="wide"
              aria-label="Name"
              placeholder="Where did it look for… (part of a name)"
              {...boundTo("name")}
            />
            <input aria-label="Only this pid" placeholder="pid" inputMode="numeric" {...boundTo("process")} />
            {!name && <Checkbox name="all">System and temporary files too</Checkbox>}
          </div>
          <RunOnDemand action="List the files">
            {name
              ? <Analysis name="searches" params={{ name, process }} waiting="Searching…">{Searches}</Analysis>
              : <Analysis name="used" params={{ process, all }} waiting="Following the files…">{Programs}</Analysis>}
          </RunOnDemand>
        </Section>
      </div>
    </main>
  );
}
