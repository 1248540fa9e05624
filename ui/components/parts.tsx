/** Small pieces that every view uses. */

import {
  type AnchorHTMLAttributes,
  type ButtonHTMLAttributes,
  type ComponentChildren,
  createContext,
  type JSX,
} from "preact";
import { useContext, useState } from "preact/hooks";
import { listing, listParam, param, type ParamChanges } from "../client/address.ts";
import type { Query } from "../client/api.ts";
import { classes, count, positionText } from "../client/format.ts";
import type { Progress } from "../client/upload.ts";
import { go, hrefOf, selecting, showing, slide } from "../client/view.ts";
import { Icon, type IconName } from "./Icon.tsx";

type Children = { children?: ComponentChildren };

/** Set in a report, which has no script and no other view. It holds the events that the report lists. */
export const Standalone = createContext<ReadonlySet<unknown> | undefined>(undefined);

/** A link that changes part of the URL, without loading the page again. */
export function Link({ to, ...rest }: { to: ParamChanges } & AnchorHTMLAttributes): JSX.Element {
  const listed = useContext(Standalone);
  if (listed) return <a {...rest as object} href={listed.has(to.at) ? `#event-${to.at}` : undefined} />;
  function onClick(event: JSX.TargetedMouseEvent<HTMLAnchorElement>): void {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    go(to);
  }
  // The rest of the URL may have moved on since the link was drawn.
  const refresh = ({ currentTarget }: JSX.TargetedEvent<HTMLAnchorElement>) => currentTarget.href = hrefOf(to);
  return <a {...rest as object} href={hrefOf(to)} onClick={onClick} onPointerEnter={refresh} onFocus={refresh} />;
}

/** A link that selects an object, so that the timeline shows its life. */
export const SelectLink = ({ select, ...rest }: { select: string } & AnchorHTMLAttributes): JSX.Element => (
  <Link to={selecting(select)} aria-current={param("select") === select} {...rest} />
);

interface EventLinkProps {
  at: { seq: number; line?: number | null };
  select?: string;
  /** Names it for a key to press. */
  control?: string;
}

/** `line 548`, as a link to that event in the replay. */
export function EventLink({ at, select, control }: EventLinkProps): JSX.Element {
  return <Link class="event-link" to={showing(at.seq, select)} data-key={control}>{positionText(at)}</Link>;
}

type IconButtonProps = { icon: IconName; label: string; hint?: string } & ButtonHTMLAttributes;

export function IconButton({ icon, label, hint, ...rest }: IconButtonProps): JSX.Element {
  return (
    <button type="button" class="tool" aria-label={label} title={hint ? `${label} (${hint})` : label} {...rest}>
      <Icon name={icon} />
    </button>
  );
}

export const Unknown = ({ what = "It" }: { what?: string }): JSX.Element => (
  <span class="unknown" title={`${what} is not shown by the log`} role="img" aria-label="unknown">?</span>
);

export function Alert({ children, tone = "bad" }: Children & { tone?: "bad" | "warn" }): JSX.Element {
  return (
    <div class={`alert ${tone}`} role={tone === "bad" ? "alert" : "note"}>
      <Icon name="warning" />
      <div>{children}</div>
    </div>
  );
}

export const Empty = ({ children }: Children): JSX.Element => <p class="empty">{children}</p>;

export function ProgressBar({ doing, share }: Progress): JSX.Element {
  return (
    <label class="progress">
      <span>{doing}…</span>
      <span class="muted">{share === undefined ? "" : `${Math.floor(share * 100)}%`}</span>
      {share === undefined ? <progress key="unmeasured" /> : <progress value={share} />}
    </label>
  );
}

interface LoadedProps<Data> {
  query: Query<Data>;
  waiting?: string;
  children(data: Data): ComponentChildren;
}

/** Never shows the answer to an earlier question. */
export function Loaded<Data>({ query: { data, error, stale }, waiting, children }: LoadedProps<Data>): JSX.Element {
  if (error) return <Alert>{error}</Alert>;
  if (data === undefined || stale) return <p class="empty waiting" role="status" aria-busy>{waiting}</p>;
  return <>{children(data)}</>;
}

/** A sentence in which `this` is code. */
export function Prose({ text }: { text: string }): JSX.Element {
  return <>{text.split(/`([^`]+)`/).map((part, index) => index % 2 ? <code key={index}>{part}</code> : part)}</>;
}

export const Paragraph = ({ text, ...rest }: { text: string } & JSX.HTMLAttributes<HTMLParagraphElement>) => (
  <p {...rest}>
    <Prose text={text} />
  </p>
);

/** As many characters as `.head` leaves room for in the style sheet. */
const KEPT_END = 18;

/** Text that, lacking room, gives way from the middle, so that the characters before `end` stay in view. */
export function CutBefore({ text, end, lead }: { text: string; end: number; lead?: ComponentChildren }): JSX.Element {
  const characters = [...text.slice(0, end)];
  const head = characters.length > KEPT_END + 4 ? characters.slice(0, -KEPT_END).join("") : "";
  if (head === "") return <>{lead}{text}</>;
  return (
    <>
      <span class="head">{lead}{head}</span>
      {text.slice(head.length)}
    </>
  );
}

export const Path = ({ text, class: more }: { text: string; class?: string }): JSX.Element => (
  <span class={classes("path clip", more)} title={text}>
    <CutBefore text={text} end={text.length} />
  </span>
);

export function Transition({ from, to }: { from?: string | null; to?: string | null }): JSX.Element {
  const shown = (value?: string | null) => value === undefined || value === null || value === "?" ? <Unknown /> : value;
  return (
    <span class="transition mono">
      <span class="muted">{shown(from)}</span> → <b>{shown(to)}</b>
    </span>
  );
}

export const Fact = ({ name, children, ...rest }: Children & { name: string; class?: string }): JSX.Element => (
  <div>
    <dt>{name}</dt>
    <dd {...rest}>{children}</dd>
  </div>
);

export function ShellCommand({ text }: { text: string }): JSX.Element {
  const [copied, setCopied] = useState<string>();
  const isStandalone = useContext(Standalone) !== undefined;
  const copy = () => navigator.clipboard.writeText(text).then(() => setCopied(text), () => {});
  return (
    <div class="shell">
      <code>{text}</code>
      {!isStandalone && (
        <IconButton
          icon={copied === text ? "check" : "copy"}
          label="Copy the command"
          onClick={copy}
        />
      )}
    </div>
  );
}

export function Section(
  { title, aside, children }: Children & { title: string; aside?: ComponentChildren },
): JSX.Element {
  return (
    <section class="section" aria-label={title}>
      <header>
        <h2>{title}</h2>
        {aside && <span class="muted">{aside}</span>}
      </header>
      {children}
    </section>
  );
}

export const isExpanded = (list: string): boolean => listParam("more").includes(list);

export function More({ list, children }: Children & { list: string }): JSX.Element {
  return <button type="button" class="more" onClick={() => slide(listing("more", list, true))}>{children}</button>;
}

/** The first few items, and a button for the rest. `list` names them in the address. */
export function firstOf<Item>(
  list: string,
  items: readonly Item[],
  few: number,
): [readonly Item[], JSX.Element | false] {
  if (items.length <= few + 1 || isExpanded(list)) return [items, false];
  return [items.slice(0, few), <More key={list} list={list}>Show {count(items.length - few)} more</More>];
}
