import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { plural } from "../../client/format.ts";
import { SHORT_TRACE } from "../../queries/span.ts";

interface Props {
  action: string;
  events: number;
  children: ComponentChildren;
}

/** An analysis that reads every event holds up the server, so on a long trace it waits to be asked for. */
export function RunOnDemand({ action, events, children }: Props): JSX.Element {
  const [asked, setAsked] = useState(events <= SHORT_TRACE);
  if (asked) return <>{children}</>;
  return (
    <p class="card on-request">
      <span class="muted">This reads {plural(events, "event")}, and the other views wait meanwhile.</span>
      <button type="button" class="button" onClick={() => setAsked(true)}>{action}</button>
    </p>
  );
}
