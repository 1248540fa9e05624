import type { ComponentChildren, JSX } from "preact";
import type { ParamChanges } from "../../client/address.ts";
import { Icon } from "../Icon.tsx";
import { Link, Prose } from "../parts.tsx";

interface Props {
  to: ParamChanges;
  headline: string;
  /** As strace prints it. */
  call: string;
  /** The kind of failure or finding, and where it is. */
  children: ComponentChildren;
}

/** The top of a failure's or a finding's card, all of which leads to the replay. */
export function CardHeader({ to, headline, call, children }: Props): JSX.Element {
  return (
    <Link class="card-header" to={to}>
      <span class="meta">
        {children}
        <span class="go">
          Replay<Icon name="right" />
        </span>
      </span>
      <span class="headline">
        <Prose text={headline} />
      </span>
      <span class="mono muted clip" title={call}>{call}</span>
    </Link>
  );
}
