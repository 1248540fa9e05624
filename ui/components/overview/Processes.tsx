/** The process tree, with command lines. */

import type { JSX } from "preact";
import { analysisVersion } from "../../client/answers.ts";
import { answer } from "../../client/api.ts";
import { classes, count, pidText, plural } from "../../client/format.ts";
import { showing } from "../../client/view.ts";
import type { ProcessRow } from "../../queries/processes.ts";
import { taskKey } from "../../queries/selection.ts";
import { Empty, firstOf, Link, Loaded, Section, Unknown } from "../parts.tsx";

const MAX_INDENT = 12;

function Exit({ exit }: Pick<ProcessRow, "exit">): JSX.Element | null {
  return exit?.signal || exit?.code ? <span class="badge bad">{exit.signal ?? `exit ${exit.code}`}</span> : null;
}

/** A line for each program that the process ran. */
function Process({ row: { pid, depth, commands, forked, threads, calls, exit } }: { row: ProcessRow }): JSX.Element {
  const indent = { "--depth": Math.min(depth, MAX_INDENT) };
  return (
    <li>
      {commands.map(({ seq, text }, index) => (
        <Link
          key={seq}
          to={{ ...showing(seq, taskKey(pid)), pane: "tasks" }}
          title={`${text ?? ""}\npid ${pidText(pid)}, ${plural(calls, "call")}`}
        >
          <span class="pid">{pidText(pid)}</span>
          <span class={classes("command mono clip", forked && "muted")} style={indent}>
            {index > 0 && <span class="muted">then&nbsp;</span>}
            {text ?? <Unknown what="The program" />}
          </span>
          {forked && <span class="badge" title="It ran no program of its own">fork</span>}
          {index === 0 && threads > 0 && <span class="badge">{threads + 1} threads</span>}
          {index === commands.length - 1 && <Exit exit={exit} />}
        </Link>
      ))}
    </li>
  );
}

export function ProcessTree(
  { rows, total, few = 30 }: { rows: ProcessRow[]; total: number; few?: number },
): JSX.Element {
  const [shown, more] = firstOf("processes", rows, few), rest = total - rows.length;
  return (
    <>
      <ul class="card list processes">{shown.map((row, index) => <Process key={index} row={row} />)}</ul>
      {more || rest > 0 && <Empty>And {plural(rest, "more process", "more processes")}.</Empty>}
    </>
  );
}

export function Processes(): JSX.Element {
  const query = answer("processes", {}, analysisVersion());
  return (
    <Section title="Processes" aside={query.data && count(query.data.total)}>
      <Loaded query={query}>{(tree) => <ProcessTree {...tree} />}</Loaded>
    </Section>
  );
}
