import type { ComponentChildren, JSX } from "preact";
import { mayRead } from "../client/answers.ts";
import { plural } from "../client/format.ts";
import { go } from "../client/view.ts";

interface Props {
  action: string;
  events: number;
  children: ComponentChildren;
}

/** An analysis that reads every event holds up the server, so on a long trace it waits to be asked for. */
export function RunOnDemand({ action, events, children }: Props): JSX.Element {
  if (mayRead(events)) return <>{children}</>;
  return (
    <p class="card on-request">
      <span class="muted">This reads {plural(events, "event")}, and the other views wait meanwhile.</span>
      <button type="button" class="button" onClick={() => go({ analyse: 1 })}>{action}</button>
    </p>
  );
}
