/** Analyses of the whole trace. */

import type { ComponentChildren, JSX } from "preact";
import type { ParamChanges } from "../client/address.ts";
import { analysisVersion, mayRead } from "../client/answers.ts";
import { answer } from "../client/api.ts";
import { plural } from "../client/format.ts";
import { traceLength } from "../client/opened.ts";
import { go } from "../client/view.ts";
import type { Answer, QueryName } from "../routes/queries.ts";
import { Loaded } from "./parts.tsx";

interface AnalysisProps<Name extends QueryName> {
  name: Name;
  params?: ParamChanges;
  waiting?: string;
  children(found: Answer<Name>): ComponentChildren;
}

/** Asks a query, and draws its answer once that has come. */
export function Analysis<Name extends QueryName>({ name, params = {}, ...rest }: AnalysisProps<Name>): JSX.Element {
  return <Loaded query={answer(name, params, analysisVersion())} {...rest} />;
}

interface Props {
  action: string;
  /** By default all. */
  events?: number;
  children: ComponentChildren;
}

/** An analysis that reads every event holds up the server, so on a long trace it waits to be asked for. */
export function RunOnDemand({ action, events = traceLength.value, children }: Props): JSX.Element {
  if (mayRead(events)) return <>{children}</>;
  return (
    <p class="card on-request">
      <span class="muted">This reads {plural(events, "event")}, and the other views wait meanwhile.</span>
      <button type="button" class="button" onClick={() => go({ analyse: 1 })}>{action}</button>
    </p>
  );
}
