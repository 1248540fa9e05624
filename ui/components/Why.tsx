/** An explanation: the answer, the path walk, the rule, the events that made it so, and what to do. */

import { type ComponentChildren, type JSX, toChildArray } from "preact";
import type { Cause } from "../../trace/analysis/common/event-ref.ts";
import type { WalkStep } from "../../trace/analysis/common/walk-view.ts";
import type { Certainty, Explanation } from "../../trace/analysis/explain/explanation.ts";
import { octal } from "../client/format.ts";
import { Icon, type IconName } from "./Icon.tsx";
import { EventLink, Paragraph, Prose, ShellCommand, Unknown } from "./parts.tsx";

const CERTAINTIES: Record<Certainty, [tone: string, meaning: string]> = {
  proven: ["good", "The facts in the log prove it"],
  likely: ["warn", "One cause stands out, but the log does not prove it"],
  open: ["", "Several causes remain possible"],
};

export function CertaintyBadge({ certainty }: { certainty: Certainty }): JSX.Element {
  const [tone, meaning] = CERTAINTIES[certainty];
  return <span class={`badge capital ${tone}`} title={meaning}>{certainty}</span>;
}

/** Left out if it has nothing to show. */
export function Part({ title, children }: { title: string; children: ComponentChildren }): JSX.Element | null {
  if (toChildArray(children).length === 0) return null;
  return (
    <section class="part" aria-label={title}>
      <h3>{title}</h3>
      <div>{children}</div>
    </section>
  );
}

const STATUSES: Record<WalkStep["status"], [IconName, words: string]> = {
  ok: ["check", "passed"],
  unknown: ["unknown", "not shown by the log"],
  missing: ["close", "not there"],
  refused: ["close", "refused here"],
  suspect: ["unknown", "may be at fault"],
  unreached: ["dot", "not reached"],
};

const AT_FAULT: WalkStep["status"][] = ["missing", "refused", "suspect"];

/** A step below the one before it needs only its own name. */
function stepName({ path }: WalkStep, before?: WalkStep): string {
  const dir = before && (before.path.endsWith("/") ? before.path : `${before.path}/`);
  return dir && path.startsWith(dir) ? path.slice(dir.length) : path;
}

function Walk({ steps, failed }: { steps: WalkStep[]; failed: boolean }): JSX.Element {
  return (
    <ol class="walk">
      {steps.map((step, index) => {
        const { status, path, target, mode, uid, gid, note, depth } = step;
        const [icon, words] = STATUSES[status];
        const exists = status !== "missing" && status !== "unreached";
        // A name that is missing is no fault in a call that goes on to create it.
        const tone = status === "missing" && !failed ? "unreached" : status;
        return (
          <li key={index} class={tone} title={path}>
            <span class="node" role="img" aria-label={words}>
              <Icon name={tone === status ? icon : "dot"} />
            </span>
            <span class={`name mono depth-${Math.min(depth, 3)}`}>
              {stepName(step, steps[index - 1])}
              {target !== undefined && <span class="muted">{` → ${target}`}</span>}
            </span>
            {exists && target === undefined && (
              <>
                <span class="mono fact">{mode === undefined ? <Unknown what="The mode" /> : octal(mode)}</span>
                <span class="mono fact">
                  {uid === undefined ? <Unknown what="The owner" /> : `${uid}:${gid ?? "?"}`}
                </span>
              </>
            )}
            {(note || AT_FAULT.includes(tone)) && <span class="note">{note ?? words}</span>}
          </li>
        );
      })}
    </ol>
  );
}

type CauseItem = Pick<Cause, "seq" | "line" | "text"> & { pid?: number | null; command?: string | null };

export function processOf({ command, pid }: Pick<CauseItem, "command" | "pid">): ComponentChildren {
  return command ? <code>{command}</code> : pid ? `pid ${pid}` : undefined;
}

/** Events, each with who did what. Following one of them keeps or sets the selection. */
export function CauseList({ causes, select }: { causes: readonly CauseItem[]; select?: string }): JSX.Element {
  return (
    <ul class="causes">
      {causes.map((cause, index) => (
        <li key={index}>
          <EventLink at={cause} select={select} control={index === 0 ? "cause" : undefined} />
          <span>
            {processOf(cause) ?? "The program"} <Prose text={cause.text} />
          </span>
        </li>
      ))}
    </ul>
  );
}

/** All that `why` prints below its headline and the path walk. Following a cause sets the selection, if one is given. */
export function Reasons({ why, select }: { why: Explanation; select?: string }): JSX.Element {
  const { said, rule, ruleText, chain, candidates, fix, assumptions } = why;
  const otherSteps = why.next.filter((next) => !candidates.some((candidate) => candidate.next === next));
  const command = (text: string) => <ShellCommand key={text} text={text} />;
  const aside = (text: string) => <Paragraph key={text} class="muted" text={text} />;
  return (
    <>
      <Part title="It said">{said?.map((line) => <p key={line} class="mono">{line}</p>)}</Part>
      <Part title="Because">{chain.length > 0 && <CauseList causes={chain} select={select} />}</Part>
      {ruleText && (
        <Part title="Rule">
          <p>
            <Prose text={ruleText} /> <span class="mono muted">{rule}</span>
          </p>
        </Part>
      )}
      <Part title="Possible">
        {candidates.map(({ text, next }, index) => (
          <div key={index} class="candidate">
            <Paragraph text={text} />
            {next && command(next)}
          </div>
        ))}
      </Part>
      <Part title="Try next">{otherSteps.map(command)}</Part>
      <Part title="Fix">
        {fix?.commands.map(command)}
        {fix && <Paragraph class={fix.commands.length > 0 ? "muted" : undefined} text={fix.text} />}
      </Part>
      <Part title="Seen">{why.observations.map(({ when, text }) => aside(`${when}: ${text}`))}</Part>
      <Part title="Doubts">{why.doubts.map(aside)}</Part>
      <Part title="Assumes">{assumptions.length > 0 && aside(`${assumptions.join("; ")}.`)}</Part>
    </>
  );
}

export const PathWalk = ({ why: { walk, outcome } }: { why: Explanation }): JSX.Element => (
  <Part title="Path walk">{walk.length > 0 && <Walk steps={walk} failed={outcome === "failed"} />}</Part>
);

export function Why({ why }: { why: Explanation }): JSX.Element {
  return (
    <section class="why" aria-label="Why">
      <Paragraph class="headline" text={why.headline} />
      <PathWalk why={why} />
      <Reasons why={why} />
    </section>
  );
}
