import type { JSX } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import type { CodeEditor, EditorOptions, Problem } from "../client/codemirror.ts";
import { saveDraft } from "../client/drafts.ts";

export function Editor(props: EditorOptions & { problems: readonly Problem[] }): JSX.Element {
  const host = useRef<HTMLDivElement>(null);
  const latest = useRef(props);
  const [editor, setEditor] = useState<CodeEditor>();
  latest.current = props;

  useEffect(() => {
    import("../client/codemirror.ts").then(({ createEditor }) => {
      const onChange = (text: string) => latest.current.onChange(text);
      const onRun = () => latest.current.onRun();
      if (host.current) setEditor(createEditor(host.current, { ...latest.current, onChange, onRun }));
    });
  }, []);
  useEffect(() => () => editor?.destroy(), [editor]);
  useLayoutEffect(() => editor?.setText(props.text), [editor, props.text]);
  useEffect(() => editor?.mark(props.problems), [editor, JSON.stringify(props.problems)]);
  return <div class="editor" ref={host} />;
}

/** Says that an example has been edited, and offers it back. */
export function Restore({ draft, name }: { draft: string; name: string }): JSX.Element {
  return (
    <p class="restore muted">
      Your copy of {name}.{" "}
      <button type="button" class="link" onClick={() => saveDraft(draft, undefined)}>Restore the original</button>
    </p>
  );
}
