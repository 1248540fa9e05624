/** Controls that show and change one parameter of the address. A field of text takes `boundTo` instead. */

import type { ButtonHTMLAttributes, JSX, LabelHTMLAttributes, SelectHTMLAttributes } from "preact";
import { param, toggling } from "../client/address.ts";
import { go } from "../client/view.ts";

type Bound<Attributes> = Attributes & { name: string };

/** With `move` set to `slide`, Back does not undo it. */
export function Checkbox({ name, move = go, children, ...rest }: Bound<LabelHTMLAttributes & { move?: typeof go }>) {
  return (
    <label {...rest}>
      <input type="checkbox" checked={Boolean(param(name))} onChange={() => move(toggling(name))} />
      {children}
    </label>
  );
}

export function Toggle({ name, ...rest }: Bound<ButtonHTMLAttributes>): JSX.Element {
  const onClick = () => go(toggling(name));
  return <button type="button" class="button quiet" aria-pressed={Boolean(param(name))} onClick={onClick} {...rest} />;
}

export const Select = ({ name, ...rest }: Bound<SelectHTMLAttributes>): JSX.Element => (
  <select
    value={param(name) ?? ""}
    onChange={({ currentTarget }) => go({ [name]: currentTarget.value })}
    {...rest}
  />
);
