/** Write a scenario, see what each kernel makes of it, and replay it. */

import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { param, traceHref } from "../client/address.ts";
import { fetchJson, urlOf } from "../client/connection.ts";
import { draftOf, saveDraft } from "../client/drafts.ts";
import { Editor, Restore } from "../components/Editor.tsx";
import { Frame, PageLinks } from "../components/Frame.tsx";
import { Icon } from "../components/Icon.tsx";
import { Kernels } from "../components/Kernels.tsx";
import { Select } from "../components/controls.tsx";
import { Alert } from "../components/parts.tsx";
import type { ScenarioCheck } from "../queries/scenario.ts";

export interface PlaygroundProps {
  profiles: string[];
  examples: { name: string; group: string; text: string }[];
}

const TYPING_PAUSE_MS = 250;
const MAX_PROBLEMS = 3;

/** Tries the scenario whenever typing pauses. The last comparison stays in view while the text has a mistake. */
function useScenarioCheck(text: string, profile: string | undefined): ScenarioCheck & { busy: boolean } {
  const [check, setCheck] = useState<ScenarioCheck & { asked?: string }>({ problems: [] });
  const asked = `${profile} ${text}`;
  useEffect(() => {
    const stop = new AbortController();
    const timer = setTimeout(async () => {
      const failed = ({ message }: Error): ScenarioCheck => ({ problems: [{ line: 1, message, severity: "error" }] });
      const tried = await fetchJson<ScenarioCheck>(urlOf("try", { profile }), text, stop.signal).catch(failed);
      if (!stop.signal.aborted) setCheck((last) => ({ ...last, ...tried, asked }));
    }, check.compared ? TYPING_PAUSE_MS : 0);
    return () => {
      stop.abort();
      clearTimeout(timer);
    };
  }, [asked]);
  return { ...check, busy: check.asked !== asked };
}

function Workbench({ profiles, examples }: PlaygroundProps): JSX.Element {
  const [refusal, setRefusal] = useState<string>();
  // The user's own scenario starts as a copy of the first example.
  const example = examples.find(({ name }) => name === param("example"));
  const name = example?.name.replace(".scenario", ""), draft = `scenario ${name ?? ""}`;
  const text = draftOf(draft) ?? (example ?? examples[0]).text;
  const profile = param("profile");
  const { problems, compared, profile: used, busy } = useScenarioCheck(text, profile);

  function edit(edited: string): void {
    saveDraft(draft, edited);
    setRefusal(undefined);
  }

  async function run(): Promise<void> {
    try {
      const title = [name ?? "playground", profile].filter(Boolean).join(" on ");
      const { id } = await fetchJson<{ id: string }>(urlOf("play", { profile, name: title }), text);
      location.href = traceHref({ id, view: "replay" });
    } catch (error) {
      setRefusal((error as Error).message);
    }
  }

  const broken = problems.some(({ severity }) => severity === "error");
  return (
    <main class="workbench playground">
      <section class="pane" aria-label="Scenario">
        <div class="pane-bar">
          <Select name="example" aria-label="Example" value={example?.name ?? ""}>
            <option value="">Your scenario</option>
            {Array.from(
              Map.groupBy(examples, ({ group }) => group),
              ([group, members]) => (
                <optgroup key={group} label={group}>
                  {members.map(({ name }) => <option key={name} value={name}>{name.replace(".scenario", "")}</option>)}
                </optgroup>
              ),
            )}
          </Select>
          <Select name="profile" aria-label="Profile">
            <option value="">Own profile</option>
            {profiles.map((name) => <option key={name} value={name}>{name}</option>)}
          </Select>
          <button type="button" class="button primary last" title="Run and replay (Ctrl+Enter)" onClick={run}>
            <Icon name="play" />Run and replay
          </button>
        </div>
        {example && text !== example.text && <Restore draft={draft} name={name!} />}
        <Editor
          key={draft}
          label="Scenario text"
          language="scenario"
          text={text}
          problems={problems}
          onChange={edit}
          onRun={run}
        />
        {refusal && !broken && <Alert>{refusal}</Alert>}
        {problems.slice(0, MAX_PROBLEMS).map(({ line, message, severity }) => (
          <Alert key={line} tone={severity === "error" ? "bad" : "warn"}>Line {line}: {message}</Alert>
        ))}
      </section>
      <section class={broken ? "pane stale" : "pane"} aria-label="Comparison of kernels" aria-busy={busy}>
        {compared && <Kernels compared={compared} chosen={used!} />}
      </section>
    </main>
  );
}

export default function Playground(props: PlaygroundProps): JSX.Element {
  // The draft is in the browser's storage, which the server cannot see.
  const [started, setStarted] = useState(false);
  useEffect(() => setStarted(true), []);
  return <Frame bar={<PageLinks current="Playground" />}>{started && <Workbench {...props} />}</Frame>;
}
