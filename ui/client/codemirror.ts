/** The editor of scenarios and probe programs. It is loaded only when one is shown. */

import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { HighlightStyle, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import { type Diagnostic, lintGutter, setDiagnostics } from "@codemirror/lint";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";

export interface Problem {
  message: string;
  /** Both from 1. Without a column, the whole line is marked. */
  line: number;
  column?: number;
  length?: number;
  severity?: Diagnostic["severity"];
}

export interface EditorOptions {
  label: string;
  language: keyof typeof TOKENS;
  text: string;
  onChange(text: string): void;
  onRun(): void;
}

export interface CodeEditor {
  setText(text: string): void;
  mark(problems: readonly Problem[]): void;
  destroy(): void;
}

const SHARED: [RegExp, string][] = [
  [/^"(\\.|[^"\\])*"?/, "string"],
  [/^(0x[\da-f]+|\d+)/i, "number"],
  [/^[A-Z][A-Z\d_]+\b/, "atom"],
  [/^\w+(?=\()/, "name"],
  [/^\w+/, ""],
];

const TOKENS = {
  scenario: [[/^#.*/, "comment"], [/^%\w+/, "keyword"], [/^\[pid +\d+\]|^<[^>]*>/, "meta"], ...SHARED],
  probe: [
    [/^\/\/.*/, "comment"],
    [/^(BEGIN|END|if|else|while|for|unroll|return|\w+(:[\w*]+)+)/, "keyword"],
    [/^[@$]\w*/, "atom"],
    ...SHARED,
  ],
} satisfies Record<string, [RegExp, string][]>;

const HIGHLIGHTS = HighlightStyle.define([
  { tag: [tags.comment, tags.meta], color: "var(--muted)" },
  { tag: tags.keyword, color: "var(--accent)" },
  { tag: tags.string, color: "var(--good)" },
  { tag: [tags.atom, tags.number], color: "var(--warn)" },
  { tag: tags.name, fontWeight: "600" },
]);

const THEME = EditorView.theme({
  "&": { height: "100%", fontSize: "12.5px" },
  "&.cm-focused": { outline: "none" },
  ".cm-scroller": { fontFamily: "var(--mono)", lineHeight: "21px", fontVariantLigatures: "none" },
  ".cm-content": { padding: "12px 0", caretColor: "var(--text)" },
  ".cm-gutters": { background: "var(--surface)", color: "var(--muted)", border: "none" },
  ".cm-lineNumbers .cm-gutterElement": { minWidth: "36px" },
  ".cm-tooltip": { background: "var(--surface)", border: "1px solid var(--line-strong)", fontFamily: "var(--sans)" },
  // The library draws these with data: images, which the page's policy forbids.
  ".cm-lintRange": { backgroundImage: "none !important", textDecoration: "underline wavy var(--bad) 1px" },
  ".cm-lintRange-warning": { textDecorationColor: "var(--warn)" },
  ".cm-lint-marker": { content: "normal !important", width: "auto", height: "auto", lineHeight: "15px" },
  ".cm-lint-marker-error::before": { content: '"×"', color: "var(--bad)", fontWeight: "700" },
  ".cm-lint-marker-warning::before": { content: '"!"', color: "var(--warn)", fontWeight: "700" },
});

function diagnosticOf(view: EditorView, { message, line, column, length, severity = "error" }: Problem): Diagnostic {
  const { from, to } = view.state.doc.line(Math.min(line, view.state.doc.lines));
  const start = Math.min(to, from + (column ?? 1) - 1);
  return { message, severity, from: start, to: Math.min(to, start + (length ?? Infinity)) };
}

/** Left to itself, Chromium gives such text inline styles, which the page's policy forbids. */
function typeOverSelection({ inputType, data }: InputEvent, view: EditorView): boolean {
  if (inputType !== "insertText" || data === null || view.state.selection.main.empty) return false;
  view.dispatch(view.state.replaceSelection(data), { userEvent: "input.type", scrollIntoView: true });
  return true;
}

export function createEditor(host: HTMLElement, { label, language, text, onChange, onRun }: EditorOptions): CodeEditor {
  const grammar = StreamLanguage.define({
    token: (stream) => TOKENS[language].find(([pattern]) => stream.match(pattern))?.[1] ?? (stream.next(), null),
  });
  const view = new EditorView({
    doc: text,
    // In a shadow root CodeMirror adopts its styles, where in the document it would need inline ones.
    parent: host.attachShadow({ mode: "open" }),
    extensions: [
      lineNumbers(),
      lintGutter(),
      history(),
      grammar,
      syntaxHighlighting(HIGHLIGHTS),
      THEME,
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": label }),
      EditorView.domEventHandlers({ beforeinput: typeOverSelection }),
      EditorView.updateListener.of(({ docChanged, state }) => docChanged && onChange(state.doc.toString())),
      keymap.of([{ key: "Mod-Enter", run: () => (onRun(), true) }, ...defaultKeymap, ...historyKeymap]),
    ],
  });
  return {
    setText(insert) {
      const { doc } = view.state;
      if (insert !== doc.toString()) view.dispatch({ changes: { from: 0, to: doc.length, insert } });
    },
    mark: (problems) => view.dispatch(setDiagnostics(view.state, problems.map((one) => diagnosticOf(view, one)))),
    destroy: () => view.destroy(),
  };
}
