import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { BINDINGS, helpShown } from "../client/keys.ts";
import { Fact, IconButton } from "./parts.tsx";

export function KeysDialog(): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  const shown = helpShown.value;
  const close = () => helpShown.value = false;
  useLayoutEffect(() => shown ? dialog.current!.showModal() : dialog.current!.close(), [shown]);
  return (
    <dialog ref={dialog} class="keys" aria-label="Keyboard shortcuts" closedby="any" onClose={close}>
      <header>
        <h2>Keyboard shortcuts</h2>
        <IconButton icon="close" label="Close" onClick={close} />
      </header>
      <div>
        {Object.entries(BINDINGS).map(([group, bindings]) => (
          <section key={group}>
            <h3>{group}</h3>
            <dl>
              {bindings.map(({ keys, does }) => (
                <Fact key={does} name={does}>{keys.map((key) => <kbd key={key}>{key}</kbd>)}</Fact>
              ))}
            </dl>
          </section>
        ))}
      </div>
    </dialog>
  );
}
