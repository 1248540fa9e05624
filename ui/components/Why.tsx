/** An explanation: the answer, the path walk, the rule, the events that made it so, and what to do. */

import type { ComponentChildren, JSX } from "preact";
import type { Cause } from "../../trace/analysis/common/event-ref.ts";
import type { WalkStep } from "../../trace/analysis/common/walk-view.ts";
import type { Certainty, Explanation } from "../../trace/analysis/explain/explanation.ts";
import { octal } from "../client/format.ts";
import { Icon, type IconName } from "./Icon.tsx";
import { EventLink, Prose, ShellCommand, Unknown } from "./parts.tsx";

const CERTAINTIES: Record<Certainty, [tone: string, meaning: string]> = {
  proven: ["good", "The facts in the log prove it"],
  likely: ["warn", "One cause stands out, but the log does not prove it"],
  open: ["", "Several causes remain possible"],
};

export function CertaintyBadge({ certainty }: { certainty: Certainty }): JSX.Element {
  const [tone, meaning] = CERTAINTIES[certainty];
  return <span class={`badge capital ${tone}`} title={meaning}>{certainty}</span>;
}

export function Part({ title, children }: { title: string; children: ComponentChildren }): JSX.Element {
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
            {(note || /missing|refused|suspect/.test(tone)) && <span class="note">{note ?? words}</span>}
          </li>
        );
      })}
    </ol>
  );
}

type CauseItem = Pick<Cause, "seq" | "line" | "text"> & { pid?: number | null; command?: string | null };

/** Events, each with who did what. Following one of them keeps or sets the selection. */
export function CauseList({ causes, select }: { causes: readonly CauseItem[]; select?: string }): JSX.Element {
  return (
    <ul class="causes">
      {causes.map((cause, index) => (
        <li key={index}>
          <EventLink at={cause} select={select} control={index === 0 ? "cause" : undefined} />
          <span>
            {cause.command ? <code>{cause.command}</code> : cause.pid ? `pid ${cause.pid}` : "The program"}{" "}
            <Prose text={cause.text} />
          </span>
        </li>
      ))}
    </ul>
  );
}

function Candidates({ candidates }: Pick<Explanation, "candidates">): JSX.Element | null {
  if (candidates.length === 0) return null;
  return (
    <Part title="Possible">
      {candidates.map(({ text, next }, index) => (
        <div key={index} class="candidate">
          <p>
            <Prose text={text} />
          </p>
          {next && <ShellCommand text={next} />}
        </div>
      ))}
    </Part>
  );
}

/** What the process wrote to standard error next. */
function Said({ said = [] }: Pick<Explanation, "said">): JSX.Element | null {
  if (said.length === 0) return null;
  return <Part title="It said">{said.map((line) => <p key={line} class="mono">{line}</p>)}</Part>;
}

function Fix({ fix }: Pick<Explanation, "fix">): JSX.Element | null {
  return fix && (
    <Part title="Fix">
      {fix.commands.map((text) => <ShellCommand key={text} text={text} />)}
      <p class={fix.commands.length > 0 ? "muted" : undefined}>
        <Prose text={fix.text} />
      </p>
    </Part>
  );
}

function Sentences({ title, texts }: { title: string; texts: string[] }): JSX.Element | null {
  if (texts.length === 0) return null;
  return (
    <Part title={title}>
      {texts.map((text) => (
        <p key={text} class="muted">
          <Prose text={text} />
        </p>
      ))}
    </Part>
  );
}

/** All that `why` prints below its headline and the path walk. Following a cause sets the selection, if one is given. */
export function Reasons({ why, select }: { why: Explanation; select?: string }): JSX.Element {
  const { rule, ruleText, chain, candidates } = why;
  const otherSteps = why.next.filter((next) => !candidates.some((candidate) => candidate.next === next));
  return (
    <>
      <Said said={why.said} />
      {chain.length > 0 && (
        <Part title="Because">
          <CauseList causes={chain} select={select} />
        </Part>
      )}
      {ruleText && (
        <Part title="Rule">
          <p>
            <Prose text={ruleText} /> <span class="mono muted">{rule}</span>
          </p>
        </Part>
      )}
      <Candidates candidates={candidates} />
      {otherSteps.length > 0 && (
        <Part title="Try next">{otherSteps.map((text) => <ShellCommand key={text} text={text} />)}</Part>
      )}
      <Fix fix={why.fix} />
      <Sentences title="Seen" texts={why.observations.map(({ when, text }) => `${when}: ${text}`)} />
      <Sentences title="Doubts" texts={why.doubts} />
      <Sentences title="Assumes" texts={why.assumptions.length > 0 ? [`${why.assumptions.join("; ")}.`] : []} />
    </>
  );
}

export function PathWalk({ why: { walk, outcome } }: { why: Explanation }): JSX.Element | null {
  if (walk.length === 0) return null;
  return (
    <Part title="Path walk">
      <Walk steps={walk} failed={outcome === "failed"} />
    </Part>
  );
}

export function Why({ why }: { why: Explanation }): JSX.Element {
  return (
    <section class="why" aria-label="Why">
      <p class="headline">
        <Prose text={why.headline} />
      </p>
      <PathWalk why={why} />
      <Reasons why={why} />
    </section>
  );
}
