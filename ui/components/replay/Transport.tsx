/** The buttons that move the cursor and the zoom. */

import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import {
  jumpToChange,
  jumpToFailure,
  notice,
  playing,
  showAll,
  speed,
  SPEEDS,
  step,
  togglePlay,
  zoom,
} from "../../client/actions.ts";
import { param } from "../../client/address.ts";
import { count } from "../../client/format.ts";
import { traceLength } from "../../client/opened.ts";
import { cursor } from "../../client/view.ts";
import { Toggle } from "../controls.tsx";
import { IconButton } from "../parts.tsx";

const FRAME_MS = 40;

function usePlayback(): void {
  const rate = playing.value ? speed.value : 0;
  useEffect(() => {
    if (rate === 0) return;
    const started = performance.now();
    let played = 0;
    const timer = setInterval(() => {
      const due = Math.floor((performance.now() - started) * rate / 1000);
      if (due > played) step(due - played);
      played = due;
      if (cursor() === traceLength.value) playing.value = false;
    }, FRAME_MS);
    return () => clearInterval(timer);
  }, [rate]);
  useEffect(() => () => playing.value = false, []);
}

interface JumpProps {
  to: string;
  hint: string;
  disabled?: boolean;
  jump(back: boolean): void;
}

function Jump({ to, hint, disabled, jump }: JumpProps): JSX.Element {
  const button = (back: boolean) => ({ disabled, onClick: () => jump(back) });
  return (
    <div class="group" role="group" aria-label={`Jump to a ${to}`}>
      <IconButton icon="left" label={`Previous ${to}`} hint={`Shift+${hint}`} {...button(true)} />
      <span class={disabled ? "capital muted" : "capital"}>{to}</span>
      <IconButton icon="right" label={`Next ${to}`} hint={hint} {...button(false)} />
    </div>
  );
}

function Position(): JSX.Element {
  return (
    <span class="position" role="status">
      {notice.value || (
        <>
          <span class="words">Event</span> <b>{count(cursor())}</b> of {count(traceLength.value)}
        </>
      )}
    </span>
  );
}

export function Transport(): JSX.Element {
  usePlayback();
  const [icon, label] = playing.value ? ["pause", "Pause"] as const : ["play", "Play"] as const;
  return (
    <div class="transport" role="toolbar" aria-label="Replay controls">
      <div class="buttons">
        <IconButton icon="back" label="Step back" hint="←" onClick={() => step(-1)} />
        <IconButton icon={icon} label={label} hint="Space" class="tool play" onClick={togglePlay} />
        <IconButton icon="forward" label="Step forward" hint="→" onClick={() => step(1)} />
        <select
          class="quiet"
          aria-label="Speed, in events a second"
          title="Speed, in events a second"
          value={speed.value}
          onChange={({ currentTarget }) => speed.value = Number(currentTarget.value)}
        >
          {SPEEDS.map((rate) => <option key={rate} value={rate}>{rate < 1000 ? rate : `${rate / 1000}k`}/s</option>)}
        </select>
      </div>
      <Jump to="failure" hint="F" jump={jumpToFailure} />
      <Jump to="change" hint="C" jump={jumpToChange} disabled={!param("select")} />
      <Toggle name="critical" title="Highlight what the end of the run had to wait for (P)">Critical path</Toggle>
      <Position />
      <div class="buttons">
        <IconButton icon="minus" label="Zoom out" hint="S" onClick={() => zoom(2)} />
        <IconButton icon="plus" label="Zoom in" hint="W" onClick={() => zoom(0.5)} />
        <IconButton icon="fit" label="Show the whole trace" hint="0" onClick={showAll} />
      </div>
    </div>
  );
}
