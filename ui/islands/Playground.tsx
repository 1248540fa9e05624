/** Write a scenario, see what each kernel makes of it, and replay it. */

import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { param, slide, traceHref } from "../client/url-state.ts";
import { fetchJson, urlOf } from "../client/api.ts";
import { Editor } from "../components/Editor.tsx";
import { Icon } from "../components/Icon.tsx";
import { Kernels } from "../components/Kernels.tsx";
import { Alert } from "../components/parts.tsx";
import { PageLinks, TopBar } from "../components/TopBar.tsx";
import type { ScenarioCheck } from "../queries/scenario.ts";

export interface PlaygroundProps {
  profiles: string[];
  examples: { name: string; group: string; text: string }[];
}

const TYPING_PAUSE_MS = 250;
const MAX_PROBLEMS = 3;

/** Tries the scenario whenever typing pauses. The last comparison stays in view while the text has a mistake. */
function useScenarioCheck(text: string, profile: string | undefined): ScenarioCheck {
  const [check, setCheck] = useState<ScenarioCheck>({ problems: [] });
  useEffect(() => {
    let wanted = true;
    const timer = setTimeout(async () => {
      const failed = ({ message }: Error): ScenarioCheck => ({ problems: [{ line: 1, message, severity: "error" }] });
      const tried = await fetchJson<ScenarioCheck>(urlOf("try", { profile }), text).catch(failed);
      if (wanted) setCheck((last) => ({ ...last, ...tried }));
    }, check.compared ? TYPING_PAUSE_MS : 0);
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [text, profile]);
  return check;
}

function Workbench({ profiles, examples }: PlaygroundProps): JSX.Element {
  const [draft, setDraft] = useState(sessionStorage.getItem("scenario"));
  const [refusal, setRefusal] = useState<string>();
  const example = examples.find(({ name }) => name === param("example")) ?? (draft === null ? examples[0] : undefined);
  const text = example?.text ?? draft ?? "";
  const profile = param("profile");
  const { problems, compared, profile: used } = useScenarioCheck(text, profile);

  function edit(edited: string): void {
    if (edited === text) return;
    sessionStorage.setItem("scenario", edited);
    setDraft(edited);
    setRefusal(undefined);
    slide({ example: undefined });
  }

  async function run(): Promise<void> {
    try {
      const { id } = await fetchJson<{ id: string }>(urlOf("play", { profile }), text);
      location.href = traceHref({ id, view: "replay" });
    } catch (error) {
      setRefusal((error as Error).message);
    }
  }

  const choose = (name: string) => ({ currentTarget }: JSX.TargetedEvent<HTMLSelectElement>) =>
    slide({ [name]: currentTarget.value });
  const broken = problems.some(({ severity }) => severity === "error");
  return (
    <main class="workbench">
      <section class="pane" aria-label="Scenario">
        <div class="pane-bar">
          <select aria-label="Example" value={example?.name ?? ""} onChange={choose("example")}>
            {draft !== null && <option value="">Your scenario</option>}
            {Array.from(
              Map.groupBy(examples, ({ group }) => group),
              ([group, members]) => (
                <optgroup key={group} label={group}>
                  {members.map(({ name }) => <option key={name} value={name}>{name.replace(".scenario", "")}</option>)}
                </optgroup>
              ),
            )}
          </select>
          <select aria-label="Profile" value={profile ?? ""} onChange={choose("profile")}>
            <option value="">Profile: as written</option>
            {profiles.map((name) => <option key={name} value={name}>{name}</option>)}
          </select>
          <button type="button" class="button primary last" title="Run and replay (Ctrl+Enter)" onClick={run}>
            <Icon name="play" />Run and replay
          </button>
        </div>
        <Editor label="Scenario text" language="scenario" text={text} problems={problems} onChange={edit} onRun={run} />
        {refusal && !broken && <Alert>{refusal}</Alert>}
        {problems.slice(0, MAX_PROBLEMS).map(({ line, message, severity }) => (
          <Alert key={line} tone={severity === "error" ? "bad" : "warn"}>Line {line}: {message}</Alert>
        ))}
      </section>
      <section class={broken ? "pane stale" : "pane"} aria-label="Comparison of kernels">
        {compared && <Kernels compared={compared} chosen={used!} />}
      </section>
    </main>
  );
}

export default function Playground(props: PlaygroundProps): JSX.Element {
  // The draft is in the browser's storage, which the server cannot see.
  const [started, setStarted] = useState(false);
  useEffect(() => setStarted(true), []);
  return (
    <div class="app">
      <TopBar>
        <PageLinks current="Playground" />
      </TopBar>
      {started && <Workbench {...props} />}
    </div>
  );
}
