import type { ComponentChildren, JSX } from "preact";
import type { ParamChanges } from "../client/address.ts";
import { classes } from "../client/format.ts";
import { Link, Path } from "./parts.tsx";

interface Props {
  to: ParamChanges;
  title?: string;
  verb?: string | false | null;
  tone?: string;
  path: string;
  /** What follows the path. */
  children: ComponentChildren;
}

/** A row of a list of changes, uses or searches: what happened to a path. It leads to that event in the replay. */
export function PathRow({ verb, tone, path, children, ...link }: Props): JSX.Element {
  return (
    <li>
      <Link {...link}>
        <span class={classes("verb", tone)}>{verb}</span>
        <Path class="name mono" text={path} />
        {children}
      </Link>
    </li>
  );
}
