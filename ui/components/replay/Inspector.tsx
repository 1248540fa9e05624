/** The event at the cursor: what was called, why it ended so, and what it changed. */

import type { JSX } from "preact";
import { useLayoutEffect, useMemo, useRef } from "preact/hooks";
import type { Time } from "../../../kernel/mod.ts";
import { eventAtCursor, findings } from "../../client/answers.ts";
import { classes, count, duration, moment, pidText } from "../../client/format.ts";
import type { Argument, ChangeRow, Detail } from "../../queries/detail.ts";
import { taskKey } from "../../queries/selection.ts";
import { VERDICTS } from "../overview/Verdicts.tsx";
import { Alert, EventLink, Fact, Paragraph, SelectLink, Transition } from "../parts.tsx";
import { CauseList, CertaintyBadge, Part, Why } from "../Why.tsx";

function Heading({ detail, start }: { detail: Detail; start?: Time }): JSX.Element {
  const { seq, kind, call, pid, time, result, why } = detail;
  const hasCertainty = why.outcome === "failed" || why.outcome === "declined" || why.diagnosis !== undefined;
  const facts = [
    `Event ${count(seq)}`,
    why.line !== null && `line ${why.line}`,
    time !== undefined && start !== undefined && `at ${moment(Math.max(0, time - start))}`,
    detail.duration !== undefined && `took ${duration(detail.duration)}`,
  ];
  return (
    <header>
      <div class="title">
        <h2 class="mono">{call ?? kind}</h2>
        {result && <span class={classes("mono clip", why.errno ? "errno" : "muted")}>{why.errno ?? `= ${result}`}
        </span>}
        {hasCertainty && <CertaintyBadge certainty={why.certainty} />}
      </div>
      <p class="muted clip">{facts.filter(Boolean).join(" · ")}</p>
      {pid !== undefined && (
        <SelectLink class="link process clip" select={taskKey(pid)} title={why.command}>
          pid {pidText(pid)} <span class="mono">{why.command}</span>
        </SelectLink>
      )}
    </header>
  );
}

function Subject({ changes }: { changes: ChangeRow[] }): JSX.Element {
  const { subject } = changes[0];
  const select = changes.find(({ select }) => select)?.select;
  return (
    <li>
      {select
        ? <SelectLink class="link mono" select={select}>{subject}</SelectLink>
        : <span class="mono">{subject}</span>}
      {changes.map(({ what, from, to, origin }, index) => (
        <p key={index}>
          {what} {origin === "learned"
            ? <b class="mono">{to}</b>
            : (from ?? to) !== undefined && <Transition from={from} to={to} />}{" "}
          {origin === "repaired" && (
            <span class="badge warn" title="The recording contradicted the model">repaired</span>
          )}
        </p>
      ))}
    </li>
  );
}

function BySubject({ changes }: { changes: ChangeRow[] }): JSX.Element {
  const groups = Map.groupBy(changes, ({ subject }) => subject);
  return <ul class="effects">{Array.from(groups, ([key, ofIt]) => <Subject key={key} changes={ofIt} />)}</ul>;
}

function Effects({ detail: { changes, omittedChanges } }: { detail: Detail }): JSX.Element {
  const { learned = [], own = [] } = Object.groupBy(changes, ({ origin }) => origin === "learned" ? "learned" : "own");
  return (
    <>
      <Part title="Effects">
        {own.length === 0
          ? <p class="muted">It changed no name, mode, owner or descriptor.</p>
          : <BySubject changes={own} />}
        {omittedChanges > 0 && <p class="muted">And {count(omittedChanges)} more.</p>}
      </Part>
      <Part title="Learned from it">{learned.length > 0 && <BySubject changes={learned} />}</Part>
    </>
  );
}

function Arguments({ detail: { arguments: given, result } }: { detail: Detail }): JSX.Element {
  const rows: Argument[] = result ? [...given, { name: "result", value: result }] : given;
  return (
    <Part title="Arguments">
      <dl class="facts mono">
        {rows.map(({ name, value, means, select }, index) => (
          <Fact key={index} name={name}>
            {value} {select && <SelectLink class="link" select={select}>{means}</SelectLink>}
          </Fact>
        ))}
      </dl>
    </Part>
  );
}

/** The findings that show at this event, which may well have succeeded. */
function FindingsAt({ seq }: { seq: number }): JSX.Element {
  return (
    <>
      {findings().data?.filter(({ finding }) => finding.seq === seq).map(({ finding: { text, cause } }) => (
        <Alert key={text} tone="warn">
          <Paragraph class="headline" text={text} />
          {cause && <CauseList causes={[cause]} />}
        </Alert>
      ))}
    </>
  );
}

function Body({ detail }: { detail: Detail }): JSX.Element {
  const { why, source, verdict, expected, entered } = detail;
  const failed = why.outcome !== "succeeded" && why.outcome !== "other" || why.diagnosis !== undefined;
  const explanation = (detail.kind === "call" || failed) && <Why why={why} />;
  return (
    <>
      <FindingsAt seq={detail.seq} />
      {failed && explanation}
      <Part title={source ? "Source line" : "As text"}>
        <pre class="source">{source?.join("\n") ?? why.event}</pre>
      </Part>
      <Effects detail={detail} />
      {!failed && explanation}
      {detail.call && <Arguments detail={detail} />}
      {entered && (
        <p class="muted">
          The call began at <EventLink at={{ seq: entered }} />.
        </p>
      )}
      {verdict && (
        <Part title="Verdict">
          <p>
            <b class="capital">{verdict}.</b> {VERDICTS[verdict]} {expected && `It expected ${expected}.`}
          </p>
        </Part>
      )}
    </>
  );
}

export function Inspector({ start }: { start?: Time }): JSX.Element {
  const { data: detail, error, busy } = eventAtCursor();
  const body = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => void requestAnimationFrame(() => body.current?.scrollTo(0, 0)), [detail?.seq]);
  const content = useMemo(() =>
    detail && (
      <>
        <Heading detail={detail} start={start} />
        <div class="scroll" ref={body}>
          <Body detail={detail} />
        </div>
      </>
    ), [detail]);
  return (
    <aside class="inspector" aria-label="Event" aria-busy={busy} data-seq={detail?.seq}>
      {error ? <Alert>{error}</Alert> : content}
    </aside>
  );
}
